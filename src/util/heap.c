#include "util/heap.h"

#include <stdlib.h>
#include <string.h>

static void *default_allocate(void *context, size_t bytes)
{
	(void)context;
	return malloc(bytes);
}

static void default_release(void *context, void *memory, size_t bytes)
{
	(void)context;
	(void)bytes;
	free(memory);
}

void heap_init(struct heap *heap, const struct mafs_allocator *allocator)
{
	const struct mafs_allocator standard = { default_allocate, default_release, NULL };

	heap->allocator = allocator ? *allocator : standard;
	atomic_init(&heap->bytes, 0);
	atomic_init(&heap->peak_bytes, 0);
}

/* Raises the peak without a lock. The loop ends once any thread has stored a peak as high. */
static void count(struct heap *heap, size_t bytes)
{
	const size_t held = atomic_fetch_add(&heap->bytes, bytes) + bytes;
	size_t peak = atomic_load(&heap->peak_bytes);

	while (held > peak && !atomic_compare_exchange_weak(&heap->peak_bytes, &peak, held))
		continue;
}

void *heap_alloc(struct heap *heap, size_t bytes)
{
	void *memory = heap->allocator.allocate(heap->allocator.context, bytes);

	if (memory)
		count(heap, bytes);
	return memory;
}

void *heap_zalloc(struct heap *heap, size_t bytes)
{
	void *memory = heap_alloc(heap, bytes);

	return memory ? memset(memory, 0, bytes) : NULL;
}

void heap_free(struct heap *heap, void *memory, size_t bytes)
{
	if (!memory)
		return;
	atomic_fetch_sub(&heap->bytes, bytes);
	heap->allocator.release(heap->allocator.context, memory, bytes);
}

void heap_count_foreign(struct heap *heap, size_t old_bytes, size_t new_bytes)
{
	if (new_bytes > old_bytes)
		count(heap, new_bytes - old_bytes);
	else
		atomic_fetch_sub(&heap->bytes, old_bytes - new_bytes);
}
