#include "fs/data/codec.h"

#include <errno.h>
#include <string.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>
#ifdef MAFS_WITH_LZO
#include <lzo/lzo1x.h>
#endif

enum {
	SAMPLE_RUNS = 32,
	SAMPLE_RUN_BYTES = 16,
	/* The sum of the squared byte counts of a random sample is 1534, give or take 45. */
	RANDOM_SQUARES = 1850,
	ZLIB_LEVEL = 6,
	ZLIB_WINDOW_BITS = 15,
	ZSTD_LEVEL = 1,
	SIZE_PREFIX_BYTES = 16,
};

/* LZO cannot be told where to stop, so each result has room for its worst case. */
static size_t result_bytes(const struct codecs *codecs)
{
	return codecs->unit_bytes + codecs->unit_bytes / 16 + 128;
}

/*
 * The libraries free memory without giving its size, which the heap needs, so it is kept in front.
 */
static void *allocate(void *heap, size_t bytes)
{
	const size_t total = bytes + SIZE_PREFIX_BYTES;
	uint8_t *memory = heap_alloc(heap, total);

	return memory ? (uint8_t *)memcpy(memory, &total, sizeof total) + SIZE_PREFIX_BYTES : NULL;
}

static void release(void *heap, void *memory)
{
	size_t total;

	if (!memory)
		return;
	uint8_t *start = (uint8_t *)memory - SIZE_PREFIX_BYTES;

	memcpy(&total, start, sizeof total);
	heap_free(heap, start, total);
}

static void *allocate_for_zlib(void *heap, uInt count, uInt bytes)
{
	return allocate(heap, (size_t)count * bytes);
}

void codecs_init(struct codecs *codecs, struct heap *heap, uint32_t unit_bytes)
{
	codecs->heap = heap;
	codecs->unit_bytes = unit_bytes;
	port_lock_init(&codecs->mutex);
}

void codecs_destroy(struct codecs *codecs)
{
	if (codecs->deflater)
		deflateEnd(codecs->deflater);
	if (codecs->inflater)
		inflateEnd(codecs->inflater);
	ZSTD_freeCCtx(codecs->zstd_packer);
	ZSTD_freeDCtx(codecs->zstd_unpacker);
	heap_count_foreign(codecs->heap, codecs->zstd_packer_bytes + codecs->zstd_unpacker_bytes,
			   0);
	release(codecs->heap, codecs->deflater);
	release(codecs->heap, codecs->inflater);
	release(codecs->heap, codecs->lzo_memory);
	release(codecs->heap, codecs->packed);
	port_lock_destroy(&codecs->mutex);
}

/* Each packer returns the bytes that it made, or 0. */
#ifdef MAFS_WITH_LZO
bool codec_is_built(enum mafs_compress compress)
{
	return compress <= MAFS_COMPRESS_FAVOR_LZO;
}

static size_t pack_lzo(struct codecs *codecs, const uint8_t *data, uint32_t bytes, uint8_t *to)
{
	lzo_uint made = 0;

	if (!codecs->lzo_memory && lzo_init() == LZO_E_OK)
		codecs->lzo_memory = allocate(codecs->heap, LZO1X_1_MEM_COMPRESS);
	if (!codecs->lzo_memory || lzo1x_1_compress(data, bytes, to, &made, codecs->lzo_memory))
		return 0;
	return made;
}

static int unpack_lzo(struct packing packing, uint8_t *data, uint32_t bytes)
{
	lzo_uint made = bytes;
	const int result = lzo1x_decompress_safe(packing.data, packing.bytes, data, &made, NULL);

	return result == LZO_E_OK && made == bytes ? 0 : -EBADMSG;
}
#else
bool codec_is_built(enum mafs_compress compress)
{
	return compress < MAFS_COMPRESS_FAVOR_LZO && compress != MAFS_COMPRESS_LZO;
}

#define pack_lzo(codecs, data, bytes, to) ((size_t)0)
#define unpack_lzo(packing, data, bytes) (-EOPNOTSUPP)
#endif

static z_stream *new_zlib_stream(struct codecs *codecs, bool deflates)
{
	/* zlib gets a window of one unit, and a hash table in proportion, to save memory. */
	const int bits = __builtin_ctz(codecs->unit_bytes);
	z_stream *stream = allocate(codecs->heap, sizeof *stream);

	if (!stream)
		return NULL;
	*stream =
		(z_stream){ .zalloc = allocate_for_zlib, .zfree = release, .opaque = codecs->heap };
	if ((deflates ? deflateInit2(stream, ZLIB_LEVEL, Z_DEFLATED, -bits, bits - 8,
				     Z_DEFAULT_STRATEGY)
		      : inflateInit2(stream, -ZLIB_WINDOW_BITS)) == Z_OK)
		return stream;
	release(codecs->heap, stream);
	return NULL;
}

static size_t pack_zlib(struct codecs *codecs, const uint8_t *data, uint32_t bytes, uint8_t *to)
{
	if (!codecs->deflater)
		codecs->deflater = new_zlib_stream(codecs, true);
	z_stream *stream = codecs->deflater;

	if (!stream || deflateReset(stream) != Z_OK)
		return 0;
	stream->next_in = data;
	stream->avail_in = bytes;
	stream->next_out = to;
	stream->avail_out = bytes;
	return deflate(stream, Z_FINISH) == Z_STREAM_END ? stream->total_out : 0;
}

static int unpack_zlib(struct codecs *codecs, struct packing packing, uint8_t *data, uint32_t bytes)
{
	if (!codecs->inflater)
		codecs->inflater = new_zlib_stream(codecs, false);
	z_stream *stream = codecs->inflater;

	if (!stream || inflateReset(stream) != Z_OK)
		return -ENOMEM;
	stream->next_in = packing.data;
	stream->avail_in = packing.bytes;
	stream->next_out = data;
	stream->avail_out = bytes;
	return inflate(stream, Z_FINISH) == Z_STREAM_END && !stream->avail_out ? 0 : -EBADMSG;
}

/* zstd allocates for itself, so the heap is told what a context holds now. */
static void count_zstd_memory(struct codecs *codecs, size_t *counted, size_t bytes)
{
	heap_count_foreign(codecs->heap, *counted, bytes);
	*counted = bytes;
}

static size_t pack_zstd(struct codecs *codecs, const uint8_t *data, uint32_t bytes, uint8_t *to)
{
	if (!codecs->zstd_packer)
		codecs->zstd_packer = ZSTD_createCCtx();
	if (!codecs->zstd_packer)
		return 0;
	const size_t made = ZSTD_compressCCtx(codecs->zstd_packer, to, result_bytes(codecs), data,
					      bytes, ZSTD_LEVEL);

	count_zstd_memory(codecs, &codecs->zstd_packer_bytes,
			  ZSTD_sizeof_CCtx(codecs->zstd_packer));
	return ZSTD_isError(made) ? 0 : made;
}

static int unpack_zstd(struct codecs *codecs, struct packing packing, uint8_t *data, uint32_t bytes)
{
	struct reader reader = reader_over(packing.data, packing.bytes);

	/* This check keeps a hostile image away from the decoders of zstd's old formats. */
	if (read_u32(&reader) != ZSTD_MAGICNUMBER)
		return -EBADMSG;
	if (!codecs->zstd_unpacker)
		codecs->zstd_unpacker = ZSTD_createDCtx();
	if (!codecs->zstd_unpacker)
		return -ENOMEM;
	const size_t made = ZSTD_decompressDCtx(codecs->zstd_unpacker, data, bytes, packing.data,
						packing.bytes);

	count_zstd_memory(codecs, &codecs->zstd_unpacker_bytes,
			  ZSTD_sizeof_DCtx(codecs->zstd_unpacker));
	return made == bytes ? 0 : -EBADMSG;
}

bool codec_might_shrink(const uint8_t *data, uint32_t bytes)
{
	uint16_t counts[256] = { 0 };
	uint32_t squares = 0;

	if (bytes < SAMPLE_RUNS * SAMPLE_RUN_BYTES)
		return true;
	/*
	 * Each run lies at another place in its stride, so as not to fall in step with a pattern.
	 */
	const uint32_t stride = bytes / SAMPLE_RUNS;

	for (uint32_t run = 0; run < SAMPLE_RUNS; run++) {
		const uint32_t start = run * stride + run * 157 % (stride - SAMPLE_RUN_BYTES + 1);

		for (uint32_t i = 0; i < SAMPLE_RUN_BYTES; i++)
			squares += 2U * counts[data[start + i]]++ + 1;
	}
	return squares > RANDOM_SQUARES;
}

struct packing codec_pack(struct codecs *codecs, enum mafs_compress compress, const uint8_t *data,
			  uint32_t bytes)
{
	const struct packing raw = { CODING_RAW, data, bytes };
	enum coding coding = CODING_LZO;
	size_t made = 0;

	if (!codecs->packed)
		codecs->packed =
			allocate(codecs->heap, (compress == MAFS_COMPRESS_FAVOR_LZO ? 2 : 1) *
						       result_bytes(codecs));
	uint8_t *to = codecs->packed;

	if (!to)
		return raw;
	if (compress == MAFS_COMPRESS_ZSTD) {
		coding = CODING_ZSTD;
		made = pack_zstd(codecs, data, bytes, to);
	} else if (compress == MAFS_COMPRESS_ZLIB) {
		coding = CODING_ZLIB;
		made = pack_zlib(codecs, data, bytes, to);
	} else {
		made = pack_lzo(codecs, data, bytes, to);
	}
	if (compress == MAFS_COMPRESS_FAVOR_LZO) {
		const size_t by_zlib = pack_zlib(codecs, data, bytes, to + result_bytes(codecs));

		if (by_zlib && by_zlib * 5 < made * 4) {
			coding = CODING_ZLIB;
			made = by_zlib;
			to += result_bytes(codecs);
		}
	}
	return made && made + 16 < bytes - bytes / 16
		       ? (struct packing){ coding, to, (uint32_t)made }
		       : raw;
}

int codec_unpack(struct codecs *codecs, struct packing packing, uint8_t *data, uint32_t bytes)
{
	if (packing.coding == CODING_LZO)
		return unpack_lzo(packing, data, bytes);
	if (packing.coding == CODING_PLAIN) {
		if (packing.bytes != bytes)
			return -EBADMSG;
		memcpy(data, packing.data, bytes);
		return 0;
	}
	port_lock(&codecs->mutex);
	const int error = packing.coding == CODING_ZLIB ? unpack_zlib(codecs, packing, data, bytes)
							: unpack_zstd(codecs, packing, data, bytes);

	port_unlock(&codecs->mutex);
	return error;
}
