/*
 * Finds the file's half of an origin from an inode number. The caller locks, except where noted.
 *
 * The tables of paths and files are too large to stay in the processor's caches between requests,
 * so each answer is also kept in one word, until the inode is renamed or its file loses its row.
 */
#ifndef MAFS_TRACE_ORIGINS_H
#define MAFS_TRACE_ORIGINS_H

#include <stdatomic.h>

#include "trace/ledger.h"

enum { ORIGINS_RECENT = LEDGER_FILES };
/* How many files' halves of an origin there are. Each is a multiple of LEDGER_PROCESSES. */
enum { ORIGINS_FILES = UINT32_MAX / LEDGER_PROCESSES + 1 };

struct origins {
	struct paths *paths;
	/*
	 * The word at `ino % ORIGINS_RECENT` packs `ino / ORIGINS_RECENT`, which tells whose answer
	 * it is, with the answer. Small processors have no wider atomics, so an inode whose number
	 * is too large to pack is not cached.
	 */
	atomic_uintptr_t *recent;
	uint32_t directories; /* learnt so far */
};

/* False without memory. */
bool origins_init(struct origins *origins);
void origins_destroy(struct origins *origins);

/* Inode `ino` is now `name` in `parent`. */
void origins_learn(struct origins *origins, uint64_t ino, uint64_t parent, const char *name,
		   bool is_directory);
/* Returns the cached answer, or 0 if there is none. Needs no lock. */
static inline uint32_t origins_recent(const struct origins *origins, uint64_t ino)
{
	const uintptr_t word =
		atomic_load_explicit(&origins->recent[ino % ORIGINS_RECENT], memory_order_relaxed);

	if (word / ORIGINS_FILES != ino / ORIGINS_RECENT)
		return 0;
	return (uint32_t)(word % ORIGINS_FILES) * LEDGER_PROCESSES;
}

/* A hint that the answer will be wanted soon. Needs no lock. */
void origins_expect(const struct origins *origins, uint64_t ino);
/* Gives the inode's path a row of the ledger, if it has none. `ino` is not 0. */
uint32_t origins_file(struct origins *origins, struct ledger *ledger, uint64_t ino);

#endif
