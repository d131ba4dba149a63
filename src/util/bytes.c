#include "util/bytes.h"

#include <string.h>
#include <zlib.h>

struct reader reader_over(const void *data, size_t bytes)
{
	return (struct reader){ .at = data, .left = bytes };
}

static uint64_t reader_fail(struct reader *reader)
{
	reader->failed = true;
	reader->left = 0;
	return 0;
}

const uint8_t *read_bytes(struct reader *reader, size_t bytes)
{
	const uint8_t *at = reader->at;

	if (bytes > reader->left || reader->failed) {
		reader_fail(reader);
		return NULL;
	}
	reader->at += bytes;
	reader->left -= bytes;
	return at;
}

static uint64_t read_fixed(struct reader *reader, size_t bytes)
{
	const uint8_t *at = read_bytes(reader, bytes);
	uint64_t value = 0;

	while (at && bytes--)
		value = value << 8 | at[bytes];
	return value;
}

uint8_t read_u8(struct reader *reader)
{
	return (uint8_t)read_fixed(reader, 1);
}

uint16_t read_u16(struct reader *reader)
{
	return (uint16_t)read_fixed(reader, 2);
}

uint32_t read_u32(struct reader *reader)
{
	return (uint32_t)read_fixed(reader, 4);
}

uint64_t read_u64(struct reader *reader)
{
	return read_fixed(reader, 8);
}

uint64_t read_varint(struct reader *reader)
{
	uint64_t value = 0;

	for (unsigned shift = 0; shift < 64 && reader->left; shift += 7) {
		const uint8_t byte = *reader->at++;

		reader->left--;
		value |= (uint64_t)(byte & 0x7f) << shift;
		if (byte < 0x80)
			return value;
	}
	return reader_fail(reader);
}

/* Zigzag coding maps 0, -1, 1, -2 and so on to 0, 1, 2, 3. */
int64_t read_signed(struct reader *reader)
{
	const uint64_t value = read_varint(reader);

	return (int64_t)(value >> 1 ^ (0 - (value & 1)));
}

uint32_t read_bounded(struct reader *reader, uint32_t most)
{
	const uint64_t value = read_varint(reader);

	return (uint32_t)(value <= most ? value : reader_fail(reader));
}

struct writer writer_over(void *data, size_t capacity)
{
	return (struct writer){ .data = data, .capacity = capacity };
}

void write_bytes(struct writer *writer, const void *data, size_t bytes)
{
	if (bytes > writer->capacity - writer->used || writer->failed) {
		writer->failed = true;
		return;
	}
	if (writer->data && bytes)
		memcpy(writer->data + writer->used, data, bytes);
	writer->used += bytes;
}

static void write_fixed(struct writer *writer, uint64_t value, size_t bytes)
{
	uint8_t coded[8];

	for (size_t i = 0; i < bytes; i++)
		coded[i] = (uint8_t)(value >> 8 * i);
	write_bytes(writer, coded, bytes);
}

void write_u8(struct writer *writer, uint8_t value)
{
	write_fixed(writer, value, 1);
}

void write_u16(struct writer *writer, uint16_t value)
{
	write_fixed(writer, value, 2);
}

void write_u32(struct writer *writer, uint32_t value)
{
	write_fixed(writer, value, 4);
}

void write_u64(struct writer *writer, uint64_t value)
{
	write_fixed(writer, value, 8);
}

void write_varint(struct writer *writer, uint64_t value)
{
	uint8_t coded[VARINT_MAX_BYTES];
	size_t bytes = 0;

	for (; value >= 0x80; value >>= 7)
		coded[bytes++] = (uint8_t)(value | 0x80);
	coded[bytes++] = (uint8_t)value;
	write_bytes(writer, coded, bytes);
}

void write_signed(struct writer *writer, int64_t value)
{
	write_varint(writer, (uint64_t)value << 1 ^ (value < 0 ? UINT64_MAX : 0));
}

/*
 * If each byte equals the next then all are equal, so one overlapping memcmp() checks them quickly.
 */
bool bytes_all(const void *data, size_t bytes, uint8_t value)
{
	const uint8_t *at = data;

	return !bytes || (at[0] == value && memcmp(at, at + 1, bytes - 1) == 0);
}

uint32_t bytes_crc(uint32_t crc, const void *data, size_t bytes)
{
	return (uint32_t)crc32_z(crc, data, bytes);
}
