/* A set of the numbers below a fixed limit. Only making it allocates. */
#ifndef MAFS_UTIL_BITSET_H
#define MAFS_UTIL_BITSET_H

#include "util/heap.h"

struct bitset {
	uint32_t *words;
	uint32_t limit;
	uint32_t count; /* of the numbers in the set */
};

/* Makes an empty set for the numbers below `limit`. Returns 0 or -ENOMEM. */
int bitset_init(struct bitset *set, struct heap *heap, uint32_t limit);
/* It is safe to destroy a set that is all zeros, or one whose bitset_init() failed. */
void bitset_destroy(struct bitset *set, struct heap *heap);

/* In these three, `number` must be below the limit. Adding or removing twice does no harm. */
bool bitset_has(const struct bitset *set, uint32_t number);
void bitset_add(struct bitset *set, uint32_t number);
void bitset_remove(struct bitset *set, uint32_t number);
/* The lowest number in the set that is at least `from`, or the limit if there is none. */
uint32_t bitset_next(const struct bitset *set, uint32_t from);

#endif
