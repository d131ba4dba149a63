/*
 * From an inode to its file's half of an origin. The caller locks.
 *
 * The tables of paths and files are too large to stay in the processor's caches between requests,
 * and most requests are for an inode that one of the last few was for. So those answers are kept.
 */
#ifndef MAFS_TRACE_ORIGINS_H
#define MAFS_TRACE_ORIGINS_H

#include "trace/ledger.h"

enum { ORIGINS_RECENT = 256 };

struct origins {
	struct paths *paths;
	uint64_t inodes[ORIGINS_RECENT]; /* by number, modulo; 0: none */
	uint32_t files[ORIGINS_RECENT];
};

/* False without memory. */
bool origins_init(struct origins *origins);
void origins_destroy(struct origins *origins);

/* Inode `ino` is now `name` in `parent`. */
void origins_learn(struct origins *origins, uint64_t ino, uint64_t parent, const char *name,
		   bool is_directory);
/* Gives the inode's path a row of the ledger, if it has none. `ino` is not 0. */
uint32_t origins_file(struct origins *origins, struct ledger *ledger, uint64_t ino);

#endif
