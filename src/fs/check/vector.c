#include "fs/check/vector.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 32 };

static int grow(struct vector *vector, struct heap *heap)
{
	const size_t capacity = vector->capacity ? vector->capacity / 2 * 3 : FIRST_CAPACITY;

	if (capacity > INT32_MAX / vector->element_bytes)
		return -ENOMEM;
	void *data = heap_alloc(heap, capacity * vector->element_bytes);

	if (!data)
		return -ENOMEM;
	if (vector->count)
		memcpy(data, vector->data, vector->count * vector->element_bytes);
	heap_free(heap, vector->data, vector->capacity * vector->element_bytes);
	vector->data = data;
	vector->capacity = capacity;
	return 0;
}

int vector_insert(struct vector *vector, struct heap *heap, size_t index, const void *element)
{
	if (vector->count == vector->capacity && grow(vector, heap))
		return -ENOMEM;
	memmove(vector_at(vector, index + 1), vector_at(vector, index),
		(vector->count++ - index) * vector->element_bytes);
	memcpy(vector_at(vector, index), element, vector->element_bytes);
	return 0;
}

void vector_sort(struct vector *vector, vector_order *order)
{
	if (vector->count)
		qsort(vector->data, vector->count, vector->element_bytes, order);
}

size_t vector_rank(const struct vector *vector, const void *probe, vector_order *order)
{
	size_t low = 0, high = vector->count;

	while (low < high) {
		const size_t middle = low + (high - low) / 2;

		if (order(vector_at(vector, middle), probe) <= 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

void vector_free(struct vector *vector, struct heap *heap)
{
	heap_free(heap, vector->data, vector->capacity * vector->element_bytes);
	*vector = (struct vector){ .element_bytes = vector->element_bytes };
}
