/* A set of the numbers below a fixed limit. Only making it allocates. */
#ifndef MAFS_UTIL_BITSET_H
#define MAFS_UTIL_BITSET_H

#include "util/heap.h"

struct bitset {
	uint32_t *words;
	uint32_t limit;
	uint32_t count; /* of its members */
};

int bitset_init(struct bitset *set, struct heap *heap, uint32_t limit);
/* The set may be all zero. */
void bitset_destroy(struct bitset *set, struct heap *heap);

bool bitset_has(const struct bitset *set, uint32_t number);
void bitset_add(struct bitset *set, uint32_t number);
void bitset_remove(struct bitset *set, uint32_t number);
/* The lowest member at or above `from`, or the limit. */
uint32_t bitset_next(const struct bitset *set, uint32_t from);

#endif
