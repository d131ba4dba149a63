/*
 * How each segment's live bytes and erase count have changed since the last checkpoint.
 *
 * The counts themselves are the usage table, which is in the tree (index/usage.h). Keeping the
 * changes apart means that an overwrite or an erase reads nothing. Each transaction carries its own
 * share of them, and a checkpoint folds them all into the table. Only the writer changes them.
 *
 * The deltas do not use util/hash_table.h. The order of their table is the order in which they
 * reach flash, and its size counts towards the next checkpoint, so another table would change both.
 */
#ifndef MAFS_FS_FLASH_DELTAS_H
#define MAFS_FS_FLASH_DELTAS_H

#include "fs/format/record.h"

struct flash;
struct segment_delta;

struct deltas {
	struct segment_delta *entries; /* a hash table */
	uint32_t capacity, count;
};

/* This is a segment's entry in the usage table, with its deltas added. */
struct segment_state {
	uint32_t live_bytes, erases, written;
	/*
	 * The last change to `live_bytes` is durable, so if it is 0 the segment may be erased (I1).
	 */
	bool durable;
	bool passed; /* the cleaner can do no more for it until the next checkpoint */
};

/* Adds a change to the running transaction. */
int deltas_add(struct flash *flash, struct usage_delta delta);
/*
 * These two split deltas_add() for a change that must not fail half way. The first makes room for
 * so many more segments, and the second then cannot fail.
 */
int deltas_reserve(struct flash *flash, uint32_t segments);
void deltas_add_reserved(struct flash *flash, struct usage_delta delta);
/* Adds a change that a mount has found on flash. */
int deltas_add_durable(struct flash *flash, struct usage_delta delta);
/* Counts a node as written (`sign` 1) or replaced (-1). Only a checkpoint makes that durable. */
int deltas_count_node(struct flash *flash, uint32_t segment, int sign);
/*
 * Keeps the cleaner from choosing this segment again until it is erased or a checkpoint is taken.
 */
int deltas_mark_passed(struct flash *flash, uint32_t segment);

/* Returns the segment's present state, given `base`, which is what the usage table says of it. */
struct segment_state deltas_apply(const struct flash *flash, uint32_t segment,
				  struct segment_usage base);
/* Tells whether every change to the segment's live bytes would survive a cut. */
bool deltas_are_durable(const struct flash *flash, uint32_t segment);
/*
 * Returns the time since a segment was last written. Writing the whole volume once takes 64 units.
 */
uint32_t deltas_age(const struct flash *flash, const struct segment_state *state);

/*
 * Writes the running transaction's deltas. It leaves out `implied`, the data that the transaction
 * itself carries, because its header already says that.
 */
void deltas_write_running(const struct deltas *deltas, struct usage_delta implied,
			  struct writer *writer);
/* Notes that the running deltas are in a transaction now, so that the next does not repeat them. */
void deltas_mark_journalled(struct deltas *deltas);
/* Finds the next segment whose counts have changed, or returns false. *cursor must start at 0. */
bool deltas_next(const struct deltas *deltas, uint32_t *cursor, uint32_t *segment);
/* Forgets a segment's changes, which the table now includes. */
void deltas_drop(struct deltas *deltas, uint32_t segment);
/* Hands at most MASTER_MAX_USAGE deltas to the master record. */
void deltas_export(struct deltas *deltas, struct master *master);

size_t deltas_heap_bytes(const struct deltas *deltas);
void deltas_clear(struct flash *flash);

#endif
