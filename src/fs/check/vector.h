/* An array that grows. Pointers into it last until the next push. */
#ifndef MAFS_FS_CHECK_VECTOR_H
#define MAFS_FS_CHECK_VECTOR_H

#include "util/heap.h"

struct vector {
	void *data;
	size_t element_bytes, count, capacity;
};

#define VECTOR_OF(type) ((struct vector){ .element_bytes = sizeof(type) })

typedef int vector_order(const void *a, const void *b);

static inline void *vector_at(const struct vector *vector, size_t index)
{
	return (uint8_t *)vector->data + index * vector->element_bytes;
}

int vector_insert(struct vector *vector, struct heap *heap, size_t index, const void *element);
void vector_sort(struct vector *vector, vector_order *order);
/* How many elements of a sorted vector do not come after `probe`. */
size_t vector_rank(const struct vector *vector, const void *probe, vector_order *order);
void vector_free(struct vector *vector, struct heap *heap);

static inline int order_u64(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

#endif
