/*
 * Memory for the crash tester. That is a part of the command and not of the library,
 * and can conclude nothing from half a search, so running out of memory ends the process.
 */
#ifndef MAFS_CRASH_MEMORY_H
#define MAFS_CRASH_MEMORY_H

#include <stddef.h>
#include <stdint.h>

#include "util/hash_table.h"
#include "util/vector.h"

/* The exit status for a test that could not be made. */
enum { CRASH_STATUS_UNTESTED = 3 };

/* These never return NULL, and what they return is for free(). */
void *crash_zeroed(size_t bytes);
/* The copy is followed by a NUL. */
void *crash_copy(const void *data, size_t bytes);
char *crash_format(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Makes a vector on malloc at least `least` items long. The new items are zero. */
#define crash_extend(vector, least)                                                                \
	((vector)->items = crash_extended((vector)->items, &(vector)->count, &(vector)->capacity,  \
					  (least), VECTOR_ITEM_BYTES(vector)))
/* Adds an item that is zero, and gives its address. */
#define crash_append(vector)                                                                       \
	(crash_extend(vector, (vector)->count + 1), &(vector)->items[(vector)->count - 1])

void *crash_extended(void *items, size_t *count, size_t *capacity, size_t least, size_t item_bytes);

/* A map from a number, such as a digest, to a number that is not 0. Zero is an empty one. */
struct crash_map {
	struct hash_table table;
};

/* 0 if the key is not there. */
uint32_t crash_map_get(const struct crash_map *map, uint64_t key);
void crash_map_put(struct crash_map *map, uint64_t key, uint32_t value);
/* Leaves it empty. */
void crash_map_free(struct crash_map *map);

#endif
