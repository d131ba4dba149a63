/* Compression. The libraries' state is made on first use, and counts in the mount's heap. */
#ifndef MAFS_FS_DATA_CODEC_H
#define MAFS_FS_DATA_CODEC_H

#include "fs/format/format.h"
#include "port/port.h"
#include "util/heap.h"

struct codecs {
	struct heap *heap;
	uint32_t unit_bytes; /* the most that is packed at once */

	/* Only the writer packs, so these need no lock. */
	uint8_t *packed; /* room for one result, or two for favor-lzo */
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
/* Tells whether this build has the codec. Only LZO can be left out. */
bool codec_is_built(enum mafs_compress compress);

/*
 * Looks at a small sample, and returns false for data that seems compressed or encrypted already.
 */
bool codec_might_shrink(const uint8_t *data, uint32_t bytes);
/* Compresses one unit. The result is raw unless it saves more than a sixteenth and 16 bytes. */
struct packing codec_pack(struct codecs *codecs, enum mafs_compress compress, const uint8_t *data,
			  uint32_t bytes);
/* Unpacks a unit, and gives -EBADMSG unless that makes exactly `bytes`. Any thread may call it. */
int codec_unpack(struct codecs *codecs, struct packing packing, uint8_t *data, uint32_t bytes);

#endif
