/*
 * The segments known to be free, least worn first. For the writer.
 *
 * Nothing on flash says "free": a segment is free when it has no live bytes and no role. The pool
 * is the part of them that surveys have found, plus those never used.
 */
#ifndef MAFS_FS_SPACE_POOL_H
#define MAFS_FS_SPACE_POOL_H

#include "fs/store/gate.h"

enum { POOL_CAPACITY = 256 };

struct free_segment {
	uint32_t segment, erases;
	bool erased;
};

struct pool {
	struct free_segment entries[POOL_CAPACITY];
	uint32_t count;
	uint64_t taken;   /* by heads, in this mount */
	bool erase_early; /* see sabotage.h */
};

uint32_t pool_count(const struct mafs *fs);
bool pool_holds(const struct pool *pool, uint32_t segment);
/* Whether a segment this worn would be kept. */
bool pool_wants(const struct pool *pool, uint32_t erases);
/* A full pool drops its most worn. */
void pool_add(struct mafs *fs, uint32_t segment, uint32_t erases);

/* The least worn. The pool must not be empty. */
struct free_segment pool_take(struct mafs *fs);
/* For a head, with its erase submitted: the most worn if it is for wear levelling. */
int pool_take_erased(struct mafs *fs, struct tag tag, uint32_t *segment);
/* Submits an erase, and counts it in the usage table. */
int pool_erase(struct mafs *fs, uint32_t segment, struct tag tag);
/* The next few segments to be taken are erased ahead. */
bool pool_can_erase_ahead(const struct mafs *fs);
int pool_erase_ahead(struct mafs *fs);

#endif
