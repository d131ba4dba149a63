/*
 * The lowest part of a mount: pages to and from the volume, and the segments that are free.
 *
 * It knows nothing of what the pages hold. The parts above may read this struct, and change it only
 * through the functions in these headers. That rule holds for every part.
 */
#ifndef MAFS_FS_FLASH_FLASH_H
#define MAFS_FS_FLASH_FLASH_H

#include "fs/core/commits.h"
#include "fs/core/settings.h"
#include "fs/flash/cache.h"
#include "fs/flash/decay.h"
#include "fs/flash/deltas.h"
#include "fs/flash/head.h"
#include "fs/flash/pool.h"
#include "fs/flash/writes.h"

struct flash {
	struct heap *heap;
	struct gate *gate;
	const struct settings *settings;
	const struct commits *commits;
	struct volume *volume;
	const struct volume_layout *layout;
	const struct shape *shape;

	struct cache cache;
	struct decay decay;
	struct writes writes;
	struct head heads[HEAD_KINDS];
	bool heads_may_write; /* the master on flash says that more may follow it (I4) */
	struct pool pool;
	struct deltas deltas;
	struct wear wear;
};

/* The caller sets the pointers first. It must call flash_destroy() even if this fails. */
int flash_init(struct flash *flash);
/* Waits for all that was submitted, and writes nothing more. */
void flash_destroy(struct flash *flash);

#endif
