/*
 * Little-endian integers and varints, with bounds checks.
 *
 * A reader or writer that runs off its end sets `failed` and from then on reads zeros or writes
 * nothing, so a codec checks once, at the end.
 *
 * All that is read from flash or from an image goes through a reader, never through a cast to a
 * struct. That keeps the formats the same on every machine, and keeps damaged bytes from leading a
 * decoder outside its buffer.
 */
#ifndef MAFS_UTIL_BYTES_H
#define MAFS_UTIL_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { VARINT_MAX_BYTES = 10 };

struct reader {
	const uint8_t *at;
	size_t left;
	bool failed;
};

/* A writer whose `data` is NULL stores nothing but still counts, which measures an encoding. */
struct writer {
	uint8_t *data;
	size_t capacity, used;
	bool failed;
};

struct reader reader_over(const void *data, size_t bytes);
/* Returns a pointer to the next `bytes` of the input, or NULL if fewer are left. */
const uint8_t *read_bytes(struct reader *reader, size_t bytes);
uint8_t read_u8(struct reader *reader);
uint16_t read_u16(struct reader *reader);
uint32_t read_u32(struct reader *reader);
uint64_t read_u64(struct reader *reader);
/*
 * A varint is LEB128: seven bits to a byte, lowest first, with the top bit set if more follow. The
 * signed form is zigzag coded, so that small negative numbers are short too. The bounded form fails
 * on a value above `most`, so that a number from flash is safe to use as an index.
 */
uint64_t read_varint(struct reader *reader);
int64_t read_signed(struct reader *reader);
uint32_t read_bounded(struct reader *reader, uint32_t most);

struct writer writer_over(void *data, size_t capacity);
void write_bytes(struct writer *writer, const void *data, size_t bytes);
void write_u8(struct writer *writer, uint8_t value);
void write_u16(struct writer *writer, uint16_t value);
void write_u32(struct writer *writer, uint32_t value);
void write_u64(struct writer *writer, uint64_t value);
void write_varint(struct writer *writer, uint64_t value);
void write_signed(struct writer *writer, int64_t value);

/* Whether every byte is `value`. */
bool bytes_all(const void *data, size_t bytes, uint8_t value);
/* zlib's CRC-32, continued from `crc` (0 to begin). */
uint32_t bytes_crc(uint32_t crc, const void *data, size_t bytes);

#endif
