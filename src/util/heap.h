/*
 * The allocator of one mount. It passes calls on to the user's allocator and counts the bytes held,
 * so that a mount's memory can be reported. It is safe to use from any thread.
 */
#ifndef MAFS_UTIL_HEAP_H
#define MAFS_UTIL_HEAP_H

#include <mafs/mafs.h>
#include <stdatomic.h>

struct heap {
	struct mafs_allocator allocator;
	atomic_size_t bytes, peak_bytes;
};

/* `allocator` may be NULL, for malloc. */
void heap_init(struct heap *heap, const struct mafs_allocator *allocator);
/* Both return NULL if there is no memory. heap_zalloc() fills what it returns with zeros. */
void *heap_alloc(struct heap *heap, size_t bytes);
void *heap_zalloc(struct heap *heap, size_t bytes);
/* `bytes` must be the size that was allocated, since no header stores it. `memory` may be NULL. */
void heap_free(struct heap *heap, void *memory, size_t bytes);
/* Counts a change in the memory that another library has allocated for this mount. */
void heap_count_foreign(struct heap *heap, size_t old_bytes, size_t new_bytes);

#endif
