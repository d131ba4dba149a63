/* Compression. The libraries' state is made on first use, and counts in the mount's heap. */
#ifndef MAFS_FS_DATA_CODEC_H
#define MAFS_FS_DATA_CODEC_H

#include "fs/format/format.h"
#include "port/port.h"
#include "util/heap.h"

struct codecs {
	struct heap *heap;
	uint32_t unit_bytes; /* the most that is packed at once */

	/* The writer's. */
	uint8_t *packed; /* two results */
	void *lzo_memory;
	struct z_stream_s *deflater;
	struct ZSTD_CCtx_s *zstd_packer;
	size_t zstd_packer_bytes;

	struct port_lock mutex; /* guards those below */
	struct z_stream_s *inflater;
	struct ZSTD_DCtx_s *zstd_unpacker;
	size_t zstd_unpacker_bytes;
};

struct packing {
	enum coding coding;  /* CODING_RAW if it is not worth it, or memory is short */
	const uint8_t *data; /* good until the next call */
	uint32_t bytes;
};

void codecs_init(struct codecs *codecs, struct heap *heap, uint32_t unit_bytes);
void codecs_destroy(struct codecs *codecs);
bool codec_is_built(enum mafs_compress compress);

/* A quick look at a sample, which rules out data that is compressed or encrypted already. */
bool codec_might_shrink(const uint8_t *data, uint32_t bytes);
struct packing codec_pack(struct codecs *codecs, enum mafs_compress compress, const uint8_t *data,
			  uint32_t bytes);
/* -EBADMSG unless it gives exactly `bytes`. */
int codec_unpack(struct codecs *codecs, struct packing packing, uint8_t *data, uint32_t bytes);

#endif
