#include "fs/harness/stamps.h"

#include <stdlib.h>
#include <string.h>

#include "fs/harness/content.h"
#include "util/bytes.h"
#include "util/number.h"

/* Stamps come in stretches of one texture, so that a run of chunks can be compressed together. */
enum { STRETCH_STAMPS = 16, TEXT_EVERY = 4 };

static void append(struct number_list *list, uint64_t number)
{
	if (vector_push(list, NULL, number))
		abort();
}

void stamps_open(struct stamps *stamps, size_t cells)
{
	const size_t bytes = cells * sizeof(*stamps->cells);

	*stamps = (struct stamps){ .cells = memset(must_resize(NULL, bytes), 0, bytes) };
	stamps_settle(stamps);
}

void stamps_close(struct stamps *stamps)
{
	free(stamps->cells);
	vector_free(&stamps->changed, NULL);
	vector_free(&stamps->instants, NULL);
}

void stamps_set(struct stamps *stamps, uint64_t cell, uint64_t stamp)
{
	stamps->digest ^= mix64(mix64(cell) + stamps->cells[cell]) ^ mix64(mix64(cell) + stamp);
	stamps->cells[cell] = stamp;
}

void stamps_change(struct stamps *stamps, uint64_t first, uint64_t count, uint64_t stamp)
{
	for (uint64_t i = 0; i < count; i++) {
		stamps_set(stamps, first + i, stamp == STAMP_ABSENT ? stamp : stamp + i);
		append(&stamps->changed, first + i);
	}
	append(&stamps->instants, stamps->digest);
}

void stamps_settle(struct stamps *stamps)
{
	stamps->settled = stamps->changed.count;
	stamps->instants.count = 0;
	append(&stamps->instants, stamps->digest);
}

bool stamps_are_an_instant(const struct stamps *stamps)
{
	for (size_t i = 0; i < stamps->instants.count; i++)
		if (stamps->instants.items[i] == stamps->digest)
			return true;
	return false;
}

void stamp_fill(uint64_t stamp, uint8_t *data, size_t bytes)
{
	const bool text = mix64(stamp / STRETCH_STAMPS) % TEXT_EVERY == 0;

	fill_bytes(data, bytes, text ? TEXTURE_TEXT : TEXTURE_RANDOM, stamp);
	memcpy(data, &stamp, sizeof(stamp));
}

bool stamp_recognise(const uint8_t *data, size_t bytes, uint64_t *stamp)
{
	uint8_t expected[CONTENT_CHUNK_BYTES];

	memcpy(stamp, data, sizeof(*stamp));
	if (*stamp < STAMP_FIRST)
		return bytes_all(data, bytes, 0);
	stamp_fill(*stamp, expected, bytes);
	return memcmp(data, expected, bytes) == 0;
}
