#include "fs/format/key.h"

#include "fs/format/format.h"
#include "util/number.h"

enum { TAG_KIND = 0x0f, TAG_NEW_INO = 0x10, TAG_CHUNKS = 0x20 };

static uint64_t base_offset(struct key previous, uint64_t ino, enum kind kind)
{
	return previous.ino == ino && key_kind(previous) == kind ? key_offset(previous) : 0;
}

/*
 * Most extents end a whole number of chunks apart, so such a step is coded in chunks, to save
 * bytes.
 */
void key_write(struct writer *writer, struct key previous, struct key key, uint8_t tag)
{
	const uint64_t step = key_offset(key) - base_offset(previous, key.ino, key_kind(key));
	const bool new_ino = key.ino != previous.ino;
	const bool chunks = step % CHUNK_BYTES == 0;

	write_u8(writer, (uint8_t)(tag | key_kind(key) | (new_ino ? TAG_NEW_INO : 0U) |
				   (chunks ? TAG_CHUNKS : 0U)));
	if (new_ino)
		write_varint(writer, key.ino - previous.ino);
	write_varint(writer, chunks ? step / CHUNK_BYTES : step);
}

struct key key_read(struct reader *reader, struct key previous, uint8_t *tag)
{
	const uint8_t coded = read_u8(reader);
	const enum kind kind = (enum kind)(coded & TAG_KIND);
	const uint64_t ino = previous.ino + (coded & TAG_NEW_INO ? read_varint(reader) : 0);
	const uint64_t step = read_varint(reader) * (coded & TAG_CHUNKS ? CHUNK_BYTES : 1);
	const uint64_t offset = base_offset(previous, ino, kind) + step;
	const struct key key = key_make(ino, kind, offset & KEY_OFFSET_MAX);

	if (offset > KEY_OFFSET_MAX || ino == UINT64_MAX || key_less(key, previous))
		reader->failed = true;
	*tag = coded & (KEY_TAG_RANGE | KEY_TAG_NO_VALUE);
	return key;
}

uint32_t key_hash_name(uint32_t seed, const char *name)
{
	uint64_t hash = seed;

	for (; *name; name++)
		hash = mix64(hash + (uint8_t)*name);
	return (uint32_t)(hash >> 32);
}
