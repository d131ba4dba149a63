/*
 * Each segment's live bytes and erase count: a table in the tree, read on demand, plus the deltas
 * since the checkpoint. Changing a count therefore reads nothing.
 */
#ifndef MAFS_FS_STORE_USAGE_H
#define MAFS_FS_STORE_USAGE_H

#include "fs/format/record.h"

struct usage_slot;

struct usage {
	struct usage_slot *slots; /* a hash table */
	uint32_t capacity, count;
};

struct segment_state {
	uint32_t live_bytes, erases, written;
	bool durable; /* the last change of live_bytes is (I1) */
	bool passed;  /* by the cleaner, which can do no more for it until the next checkpoint */
};

/* Makes room for changes to this many more segments, which then cannot fail. */
int usage_reserve(struct mafs *fs, uint32_t segments);
/* Adds to the running transaction. */
void usage_add(struct mafs *fs, struct usage_delta delta);
/* Both of the above. */
int usage_change(struct mafs *fs, struct usage_delta delta);
/* Adds a change that is on flash already. */
int usage_replay(struct mafs *fs, struct usage_delta delta);
/* Counts a node as written (`sign` 1) or replaced (-1). Only a checkpoint makes that durable. */
int usage_count_node(struct mafs *fs, uint32_t segment, int sign);
int usage_mark_passed(struct mafs *fs, uint32_t segment);

/* The USAGE_ITEM_SEGMENTS segments from group * USAGE_ITEM_SEGMENTS. */
int usage_get_group(struct mafs *fs, uint32_t group, struct segment_state *states);
int usage_get(struct mafs *fs, uint32_t segment, struct segment_state *state);
/* Since it was last written, in sixty-fourths of a turnover of the volume. */
uint32_t usage_age(const struct mafs *fs, const struct segment_state *state);

/* Writes the running transaction's deltas, less `implied`, which its header stands for. */
void usage_write_running(const struct usage *usage, struct usage_delta implied,
			 struct writer *writer);
void usage_mark_journalled(struct usage *usage);
/* Moves the deltas into the table's items, among the journalled changes. */
int usage_fold(struct mafs *fs);
/* Hands at most MASTER_MAX_USAGE deltas to the master record. */
void usage_export(struct usage *usage, struct master *master);

size_t usage_heap_bytes(const struct usage *usage);
void usage_clear(struct mafs *fs);

#endif
