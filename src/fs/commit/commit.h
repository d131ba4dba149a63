/*
 * Making changes durable, by a transaction in the journal or by a checkpoint, and finding them
 * again at the next mount. This is the only part that knows the master record.
 */
#ifndef MAFS_FS_COMMIT_COMMIT_H
#define MAFS_FS_COMMIT_COMMIT_H

#include "fs/commit/chain.h"
#include "fs/commit/journal.h"
#include "fs/data/store.h"

struct commit {
	struct heap *heap;
	struct gate *gate;
	const struct settings *settings;
	struct commits *commits;
	const struct volume_layout *layout;
	const struct shape *shape;
	struct flash *flash;
	struct index *index;
	struct data_store *store;
	/* A checkpoint must leave this many segments free when it renews the journal. */
	uint32_t kept_segments;

	struct master master; /* as it was last written, or is about to be */
	struct chain chain;
	struct journal journal;

	bool recovered;                     /* the last mount did not end cleanly */
	uint64_t transactions, checkpoints; /* in this mount */
};

#endif
