#include "replay/filler.h"

#include "util/number.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/*
 * Each period has its random bytes first and its zeros after. It is shorter than a page, so that
 * every page compresses about equally well.
 */
enum { PAGE_BYTES = 4096, PERIOD_BYTES = 2048 };

struct filler filler_make(double ratio, uint64_t seed)
{
	return (struct filler){ .random = mix64(seed),
				.random_bytes = (size_t)(PERIOD_BYTES / ratio) };
}

void filler_destroy(struct filler *filler)
{
	free(filler->buffer);
}

uint8_t *filler_room(struct filler *filler, size_t bytes)
{
	if (bytes < filler->capacity)
		return filler->buffer;
	const size_t capacity = (bytes / PAGE_BYTES + 2) * PAGE_BYTES;

	free(filler->buffer);
	filler->buffer = aligned_alloc(PAGE_BYTES, capacity);
	filler->capacity = filler->buffer ? capacity : 0;
	/* The pages are touched now, so that their faults are not counted in a response time. */
	if (filler->buffer)
		memset(filler->buffer, 0, capacity);
	return filler->buffer;
}

uint8_t *filler_data(struct filler *filler, size_t bytes)
{
	/* The loop stores whole words, so it may write a few bytes past the end. */
	uint8_t *data = filler_room(filler, bytes + sizeof(uint64_t));

	for (size_t at = 0; data && at < bytes;) {
		const bool random = filler->phase < filler->random_bytes;
		const size_t end = random ? filler->random_bytes : PERIOD_BYTES;
		const size_t run = (size_t)min_u64(end - filler->phase, bytes - at);

		for (size_t i = 0; i < run; i += sizeof(uint64_t)) {
			const uint64_t word = random ? random_next(&filler->random) : 0;

			memcpy(data + at + i, &word, sizeof(word));
		}
		at += run;
		filler->phase = (filler->phase + run) % PERIOD_BYTES;
	}
	return data;
}
