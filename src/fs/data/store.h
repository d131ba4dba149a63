/*
 * File data: buffered, compressed and checksummed on its way to a head, and the reverse.
 *
 * This part knows extents, but not inodes, and never asks whether there is space. The parts above
 * have made sure of that.
 */
#ifndef MAFS_FS_DATA_STORE_H
#define MAFS_FS_DATA_STORE_H

#include "fs/data/buffer.h"
#include "fs/data/codec.h"
#include "fs/index/index.h"

struct data_store {
	struct heap *heap;
	struct gate *gate;
	const struct settings *settings;
	const struct shape *shape;
	struct flash *flash;
	struct index *index;

	struct codecs codecs; /* has a lock of its own */
	struct write_buffer buffer;
};

#endif
