/*
 * A model that is cheap enough for a large volume. Its cells are chunks and small files, and each
 * holds a stamp from which its bytes follow. It remembers the states since the last sync by digest.
 */
#ifndef TESTS_FS_HARNESS_STAMPS_H
#define TESTS_FS_HARNESS_STAMPS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "util/vector.h"

/* A hole or no file; a file with no data; and the least stamp of data. */
enum { STAMP_ABSENT, STAMP_EMPTY, STAMP_FIRST };

struct number_list {
	VECTOR(uint64_t);
};

struct stamps {
	uint64_t *cells;
	uint64_t digest;
	struct number_list changed;  /* cells, in order; the caller empties it */
	size_t settled;              /* so many of those changes are durable */
	struct number_list instants; /* digests of the states that a cut may leave */
};

/* All cells start absent. */
void stamps_open(struct stamps *stamps, size_t cells);
void stamps_close(struct stamps *stamps);

/* Gives a run of cells the stamps from `stamp` up, or makes them absent, in one atomic step. */
void stamps_change(struct stamps *stamps, uint64_t first, uint64_t count, uint64_t stamp);
/* Notes that the present state is durable. */
void stamps_settle(struct stamps *stamps);
/* Takes a cell to what a cut has left. When all are, the state must be an instant. */
void stamps_set(struct stamps *stamps, uint64_t cell, uint64_t stamp);
bool stamps_are_an_instant(const struct stamps *stamps);

/* The bytes of a stamp start with it, so there must be eight or more. Some compress. */
void stamp_fill(uint64_t stamp, uint8_t *data, size_t bytes);
/* Whether up to a chunk of bytes are those of any stamp. Zeros are STAMP_ABSENT. */
bool stamp_recognise(const uint8_t *data, size_t bytes, uint64_t *stamp);

#endif
