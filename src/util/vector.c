#include "util/vector.h"

#include <stdint.h>
#include <stdlib.h>

#include "util/heap.h"

enum { FIRST_CAPACITY = 32 };

/* A heap's allocator has no realloc, so the items are copied. */
static void *move_items(void *items, size_t old_bytes, size_t new_bytes, struct heap *heap)
{
	if (!heap)
		return realloc(items, new_bytes);
	void *moved = heap_alloc(heap, new_bytes);

	if (moved && items) {
		memcpy(moved, items, old_bytes);
		heap_free(heap, items, old_bytes);
	}
	return moved;
}

void *vector_grow_items(void *items, size_t *capacity, size_t wanted, size_t item_bytes,
			struct heap *heap)
{
	if (wanted <= *capacity)
		return items;
	/* The library returns an index or an error in one int, so its vectors stay below 2 GiB. */
	const size_t most = (heap ? INT32_MAX : PTRDIFF_MAX) / item_bytes;
	size_t larger = *capacity > FIRST_CAPACITY ? *capacity : FIRST_CAPACITY;

	while (larger < wanted && larger <= most)
		larger = larger / 2 * 3;
	void *moved = larger <= most
			      ? move_items(items, *capacity * item_bytes, larger * item_bytes, heap)
			      : NULL;

	if (!moved)
		return items;
	*capacity = larger;
	return moved;
}

void vector_free_items(void *items, size_t capacity, size_t item_bytes, struct heap *heap)
{
	if (heap)
		heap_free(heap, items, capacity * item_bytes);
	else
		free(items);
}

void vector_sort_items(void *items, size_t count, size_t item_bytes, vector_order *order)
{
	/* An empty vector's items may be NULL, which qsort() must not be given. */
	if (count)
		qsort(items, count, item_bytes, order);
}

size_t vector_rank_items(const void *items, size_t count, size_t item_bytes, const void *probe,
			 vector_order *order)
{
	size_t low = 0, high = count;

	while (low < high) {
		const size_t middle = low + (high - low) / 2;

		if (order((const uint8_t *)items + middle * item_bytes, probe) <= 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}
