/*
 * A change is a set of edits to the index that take effect together. Only the writer makes one.
 *
 * Staging does all the reading and allocating, and changes nothing, so lookups meanwhile see the
 * old state. The first error sticks and later staging does nothing, so a caller need check only
 * once. change_apply() then makes all of it part of the running transaction without dropping the
 * mutex, or none of it.
 *
 * A change's deltas do not use util/vector.h. The first few are kept in the struct, so that most
 * changes allocate nothing for them: what is on the heap decides when cached pages are evicted.
 */
#ifndef MAFS_FS_INDEX_CHANGE_H
#define MAFS_FS_INDEX_CHANGE_H

#include "fs/format/extent.h"
#include "fs/index/index.h"

enum { CHANGE_INLINE_DELTAS = 8 };

struct change {
	struct index *index;
	int error;
	struct patch *first, *last; /* linked by link.right */
	struct usage_delta *deltas; /* NULL while they fit in `few` */
	uint32_t delta_count, delta_capacity;
	struct usage_delta few[CHANGE_INLINE_DELTAS];
	/*
	 * These are added to the totals. The functions below keep the first two up to date, and
	 * callers keep the rest.
	 */
	int64_t item_charge, stored_bytes;
	int64_t embedded_bytes, file_bytes, inodes, orphans;
	bool takes_ino; /* it has used totals.next_ino */
	bool sets_trim;
	struct span trim;
};

/*
 * Starts an empty change. Every change must end in change_apply(), even after an error, since that
 * frees what was staged.
 */
struct change change_begin(struct index *index);
/* Makes a negative `result` the change's error, unless it has one. Returns whether all is well. */
bool change_check(struct change *change, int result);

/* Stages an item, in place of any that has its key. */
void change_put(struct change *change, const struct item *item);
/*
 * Stages the deletion of the items from `key` to `last`, within one inode. This change must not
 * have staged any of them already.
 */
void change_delete(struct change *change, struct key key, struct key last);
/* Makes the next checkpoint rewrite the nodes on the way to `key`. */
void change_touch(struct change *change, struct key key);
/* Counts a stretch of file data as live (`sign` 1) or dead (-1). */
void change_live(struct change *change, struct stretch stretch, int sign);
/*
 * Records the part of a new hole whose extents are still to be removed. An `ino` of 0 means none.
 */
void change_set_trim(struct change *change, struct span trim);

/*
 * Applies all of the change, or returns its error and applies none. Either way the change is over.
 */
int change_apply(struct change *change);

#endif
