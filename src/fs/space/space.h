/*
 * Keeping room to write: the capacity that is offered, the free segments, and the cleaner and other
 * chores that provide them.
 */
#ifndef MAFS_FS_SPACE_SPACE_H
#define MAFS_FS_SPACE_SPACE_H

#include "fs/commit/commit.h"
#include "fs/space/chores.h"
#include "fs/space/cleaner.h"
#include "fs/space/patrol.h"
#include "fs/space/repack.h"

struct space {
	struct heap *heap;
	struct gate *gate;
	const struct settings *settings;
	const struct clocks *clocks;
	const struct commits *commits;
	const struct volume_layout *layout;
	const struct shape *shape;
	struct flash *flash;
	struct index *index;
	struct data_store *store;
	struct commit *commit;

	uint64_t capacity_bytes; /* see capacity.h */
	struct cleaner cleaner;
	struct chores chores;
	struct patrol patrol;
	struct repack repack;
};

#endif
