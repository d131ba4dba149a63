/*
 * Invents the data that a replay writes, since a log does not hold what the program wrote. The data
 * alternates runs of random bytes with runs of zeros, in the proportion that gives the wanted
 * compression ratio. A filler also serves as the buffer for reads, and belongs to one thread.
 */
#ifndef MAFS_REPLAY_FILLER_H
#define MAFS_REPLAY_FILLER_H

#include <stddef.h>
#include <stdint.h>

/* This bounds the buffer. A larger read or write is made in several parts. */
enum { FILLER_MAX_BYTES = 16 * 1024 * 1024 };

struct filler {
	uint8_t *buffer; /* aligned for O_DIRECT */
	size_t capacity;
	uint64_t random;
	size_t random_bytes; /* at the start of each period; the rest is zero */
	size_t phase;        /* how far into its period the next byte is */
};

/* The data compresses to about 1 / `ratio` of its size. Different seeds give different data. */
struct filler filler_make(double ratio, uint64_t seed);
void filler_destroy(struct filler *filler);

/* Returns the buffer, with room for `bytes` and at least a page, or NULL if there is no memory. */
uint8_t *filler_room(struct filler *filler, size_t bytes);
/* Does the same, and fills the first `bytes` with data that has not been used before. */
uint8_t *filler_data(struct filler *filler, size_t bytes);

#endif
