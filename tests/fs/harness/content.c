#include "fs/harness/content.h"

#include <stdlib.h>
#include <string.h>

#include "util/bytes.h"
#include "util/number.h"

void *must_resize(void *memory, size_t bytes)
{
	void *resized = realloc(memory, bytes ? bytes : 1);

	if (!resized)
		abort();
	return resized;
}

void *must_copy(const void *data, size_t bytes)
{
	void *copy = must_resize(NULL, bytes);

	return bytes ? memcpy(copy, data, bytes) : copy;
}

void fill_bytes(void *data, size_t bytes, enum texture texture, uint64_t seed)
{
	enum { WORDS = 24, WORD_BYTES = sizeof(uint64_t) };
	const uint64_t vocabulary = mix64(seed);
	uint8_t *out = data;

	if (texture == TEXTURE_ZEROS || texture == TEXTURE_ONES) {
		memset(data, texture == TEXTURE_ONES ? 0xff : 0, bytes);
		return;
	}
	seed = vocabulary;
	for (size_t at = 0; at < bytes; at += WORD_BYTES) {
		uint64_t word = random_next(&seed);

		if (texture == TEXTURE_TEXT)
			word = mix64(vocabulary + word % WORDS);
		if (bytes - at >= WORD_BYTES)
			memcpy(out + at, &word, WORD_BYTES);
		else
			memcpy(out + at, &word, bytes - at);
	}
}

/* The index of the first chunk that ends after `offset`. */
static size_t first_from(const struct content *content, uint64_t offset)
{
	size_t low = 0, high = content->count;

	while (low < high) {
		const size_t middle = low + (high - low) / 2;

		if (content->chunks[middle].offset + CONTENT_CHUNK_BYTES <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static struct chunk *chunk_for(struct content *content, uint64_t offset)
{
	const size_t i = first_from(content, offset);

	if (i < content->count && content->chunks[i].offset <= offset)
		return &content->chunks[i];
	content->chunks = must_resize(content->chunks, (content->count + 1) * sizeof(struct chunk));

	struct chunk *chunk = &content->chunks[i];

	memmove(chunk + 1, chunk, (content->count++ - i) * sizeof(*chunk));
	chunk->offset = offset - offset % CONTENT_CHUNK_BYTES;
	chunk->data = memset(must_resize(NULL, CONTENT_CHUNK_BYTES), 0, CONTENT_CHUNK_BYTES);
	return chunk;
}

static uint64_t stir(uint64_t x)
{
	return (x ^ x >> 32) * UINT64_C(0x9e3779b97f4a7c15) + 1;
}

/* Every sweep spends much of its time here, so four lanes hide the multiplier's latency. */
static uint64_t hash_chunk(const uint8_t *data, uint64_t seed)
{
	uint64_t lanes[4] = { 0 };

	for (const uint8_t *at = data; at < data + CONTENT_CHUNK_BYTES; at += sizeof(lanes)) {
		uint64_t words[COUNT_OF(lanes)];

		memcpy(words, at, sizeof(words));
		lanes[0] = stir(lanes[0] + words[0]);
		lanes[1] = stir(lanes[1] + words[1]);
		lanes[2] = stir(lanes[2] + words[2]);
		lanes[3] = stir(lanes[3] + words[3]);
	}
	for (size_t i = 0; i < COUNT_OF(lanes); i++)
		seed = mix64(seed + lanes[i]);
	return seed;
}

static void update_digest(struct chunk *chunk)
{
	const bool zeros = bytes_all(chunk->data, CONTENT_CHUNK_BYTES, 0);

	chunk->digest = zeros ? 0 : hash_chunk(chunk->data, mix64(chunk->offset + 1));
}

void content_write(struct content *content, uint64_t offset, const void *data, size_t bytes)
{
	for (size_t done = 0; done < bytes;) {
		struct chunk *chunk = chunk_for(content, offset + done);
		const size_t skip = (size_t)(offset + done - chunk->offset);
		const size_t part = (size_t)min_u64(bytes - done, CONTENT_CHUNK_BYTES - skip);

		memcpy(chunk->data + skip, (const uint8_t *)data + done, part);
		update_digest(chunk);
		done += part;
	}
}

void content_read(const struct content *content, uint64_t offset, void *data, size_t bytes)
{
	memset(data, 0, bytes);
	for (size_t i = first_from(content, offset); i < content->count; i++) {
		const struct chunk *chunk = &content->chunks[i];
		const uint64_t from = max_u64(offset, chunk->offset);
		const uint64_t to = min_u64(offset + bytes, chunk->offset + CONTENT_CHUNK_BYTES);

		if (from >= to)
			break;
		memcpy((uint8_t *)data + (from - offset), chunk->data + (from - chunk->offset),
		       (size_t)(to - from));
	}
}

void content_punch(struct content *content, uint64_t offset, uint64_t end)
{
	size_t kept = 0;

	for (size_t i = 0; i < content->count; i++) {
		struct chunk chunk = content->chunks[i];
		const uint64_t from = max_u64(offset, chunk.offset);
		const size_t bytes =
			(size_t)excess(min_u64(end, chunk.offset + CONTENT_CHUNK_BYTES), from);

		if (bytes == CONTENT_CHUNK_BYTES) {
			free(chunk.data);
			continue;
		}
		if (bytes) {
			memset(chunk.data + (from - chunk.offset), 0, bytes);
			update_digest(&chunk);
		}
		content->chunks[kept++] = chunk;
	}
	content->count = kept;
}

uint64_t content_next_nonzero(const struct content *content, uint64_t offset)
{
	for (size_t i = first_from(content, offset); i < content->count; i++) {
		const struct chunk *chunk = &content->chunks[i];

		for (uint64_t at = excess(offset, chunk->offset); at < CONTENT_CHUNK_BYTES; at++)
			if (chunk->data[at])
				return chunk->offset + at;
	}
	return UINT64_MAX;
}

uint64_t content_next_gap(const struct content *content, uint64_t offset)
{
	for (size_t i = first_from(content, offset);
	     i < content->count && content->chunks[i].offset <= offset; i++)
		offset = content->chunks[i].offset + CONTENT_CHUNK_BYTES;
	return offset;
}

static uint64_t first_missing_from(const struct content *have, const struct content *other)
{
	for (size_t i = 0; i < have->count; i++) {
		const struct chunk *chunk = &have->chunks[i];
		const size_t j = first_from(other, chunk->offset);

		if (chunk->digest &&
		    (j == other->count || other->chunks[j].digest != chunk->digest))
			return chunk->offset;
	}
	return UINT64_MAX;
}

uint64_t content_difference(const struct content *a, const struct content *b)
{
	return min_u64(first_missing_from(a, b), first_missing_from(b, a));
}

uint64_t content_digest(const struct content *content)
{
	uint64_t digest = 0;

	for (size_t i = 0; i < content->count; i++)
		digest += content->chunks[i].digest;
	return digest;
}

struct content content_copy(const struct content *from)
{
	const struct content copy = {
		must_copy(from->chunks, from->count * sizeof(struct chunk)),
		from->count,
	};

	for (size_t i = 0; i < copy.count; i++)
		copy.chunks[i].data = must_copy(from->chunks[i].data, CONTENT_CHUNK_BYTES);
	return copy;
}

void content_free(struct content *content)
{
	for (size_t i = 0; i < content->count; i++)
		free(content->chunks[i].data);
	free(content->chunks);
	*content = (struct content){ 0 };
}
