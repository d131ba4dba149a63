/* The bytes of a sparse file in the model, and seeded data to put there. */
#ifndef TESTS_FS_HARNESS_CONTENT_H
#define TESTS_FS_HARNESS_CONTENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { CONTENT_CHUNK_BYTES = 4096 };

struct chunk {
	uint64_t offset;
	uint64_t digest; /* 0 if every byte is */
	uint8_t *data;
};

/* The chunks that were written, in order. All else reads as zeros. */
struct content {
	struct chunk *chunks;
	size_t count;
};

enum texture { TEXTURE_RANDOM, TEXTURE_TEXT, TEXTURE_ZEROS, TEXTURE_ONES };

/* realloc and a copy, which end the program when memory runs out. */
void *must_resize(void *memory, size_t bytes);
void *must_copy(const void *data, size_t bytes);

void fill_bytes(void *data, size_t bytes, enum texture texture, uint64_t seed);

void content_write(struct content *content, uint64_t offset, const void *data, size_t bytes);
void content_read(const struct content *content, uint64_t offset, void *data, size_t bytes);
/* Zeroes a range, and drops the chunks that lie wholly in it. */
void content_punch(struct content *content, uint64_t offset, uint64_t end);
/* The first byte from `offset` that is not zero, or UINT64_MAX. */
uint64_t content_next_nonzero(const struct content *content, uint64_t offset);
/* The first byte from `offset` that is in no chunk. */
uint64_t content_next_gap(const struct content *content, uint64_t offset);
/* The first chunk in which they differ, or UINT64_MAX. */
uint64_t content_difference(const struct content *a, const struct content *b);
uint64_t content_digest(const struct content *content);
struct content content_copy(const struct content *from);
void content_free(struct content *content);

#endif
