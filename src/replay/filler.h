/* A buffer for transfers, and the data that stands in for what the program wrote. */
#ifndef MAFS_REPLAY_FILLER_H
#define MAFS_REPLAY_FILLER_H

#include <stddef.h>
#include <stdint.h>

/* A larger transfer is made in parts. */
enum { FILLER_MAX_BYTES = 16 * 1024 * 1024 };

struct filler {
	uint8_t *buffer; /* aligned for O_DIRECT */
	size_t capacity;
	uint64_t random;
	size_t random_bytes; /* at the start of each period; the rest is zero */
	size_t phase;
};

/* The data compresses to about 1 / `ratio` of its size. Two seeds share none of it. */
struct filler filler_make(double ratio, uint64_t seed);
void filler_destroy(struct filler *filler);

/* The buffer, with room for `bytes` and at least a page; NULL if there is no memory. */
uint8_t *filler_room(struct filler *filler, size_t bytes);
/* The same, holding new data. */
uint8_t *filler_data(struct filler *filler, size_t bytes);

#endif
