/* How a node or chain record begins: a magic number, then a checksum of the rest of its page. */
#ifndef MAFS_FS_FORMAT_SEAL_H
#define MAFS_FS_FORMAT_SEAL_H

#include "fs/format/format.h"

enum { SEAL_BYTES = 8 };

static inline uint32_t seal_crc(const struct shape *shape, const uint8_t *page)
{
	return bytes_crc(shape->crc_seed, page + SEAL_BYTES, shape->page_bytes - SEAL_BYTES);
}

/*
 * Writes the magic number and the checksum, and returns the checksum. The rest must be written
 * first.
 */
static inline uint32_t seal_page(const struct shape *shape, uint32_t magic, uint8_t *page)
{
	struct writer writer = writer_over(page, SEAL_BYTES);
	const uint32_t crc = seal_crc(shape, page);

	write_u32(&writer, magic);
	write_u32(&writer, crc);
	return crc;
}

static inline bool seal_check(const struct shape *shape, uint32_t magic, const uint8_t *page)
{
	struct reader reader = reader_over(page, SEAL_BYTES);

	return read_u32(&reader) == magic && read_u32(&reader) == seal_crc(shape, page);
}

#endif
