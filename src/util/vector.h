/*
 * A typed array that grows, on a counting heap or, where `heap` is NULL, on malloc. All calls on
 * one vector must name the same heap. A vector of all zeros is empty and ready for use:
 *
 *	VECTOR(uint64_t) inodes = { 0 };
 *
 *	error = vector_push(&inodes, NULL, ino);
 *	for (size_t i = 0; i < inodes.count; i++)
 *		visit(inodes.items[i]);
 *	vector_free(&inodes, NULL);
 *
 * To pass one to a function, give it a name: `struct inode_list { VECTOR(uint64_t); };`.
 *
 * Growing moves the items, so a pointer to one lasts only until the next call that adds room. Those
 * calls return 0, or -ENOMEM with the vector unchanged. The macros evaluate every argument but the
 * new item more than once.
 */
#ifndef MAFS_UTIL_VECTOR_H
#define MAFS_UTIL_VECTOR_H

#include <errno.h>
#include <stddef.h>
#include <string.h>

struct heap;

#define VECTOR(type)                                                                               \
	struct {                                                                                   \
		__typeof__(type) *items;                                                           \
		size_t count, capacity;                                                            \
	}

#define VECTOR_ITEM_BYTES(vector) sizeof(__typeof__(*(vector)->items))

/* Makes room for `wanted` items in all. The count stays as it is. */
#define vector_reserve(vector, heap, wanted)                                                       \
	((vector)->items = vector_grow_items((vector)->items, &(vector)->capacity, (wanted),       \
					     VECTOR_ITEM_BYTES(vector), (heap)),                   \
	 (vector)->capacity < (wanted) ? -ENOMEM : 0)

/* Adds the last argument at the end. */
#define vector_push(vector, heap, ...)                                                             \
	(vector_reserve(vector, heap, (vector)->count + 1)                                         \
		 ? -ENOMEM                                                                         \
		 : ((vector)->items[(vector)->count] = (__VA_ARGS__), (vector)->count++, 0))

/* Adds the last argument before the item at `index`. It is evaluated after the items have moved. */
#define vector_insert(vector, heap, index, ...)                                                    \
	(vector_reserve(vector, heap, (vector)->count + 1)                                         \
		 ? -ENOMEM                                                                         \
		 : (memmove((vector)->items + (index) + 1, (vector)->items + (index),              \
			    ((vector)->count - (index)) * VECTOR_ITEM_BYTES(vector)),              \
		    (vector)->items[index] = (__VA_ARGS__), (vector)->count++, 0))

/* Frees the array, but nothing that its items point to, and leaves the vector empty. */
#define vector_free(vector, heap)                                                                  \
	(vector_free_items((vector)->items, (vector)->capacity, VECTOR_ITEM_BYTES(vector),         \
			   (heap)),                                                                \
	 (vector)->items = NULL, (vector)->count = (vector)->capacity = 0)

/* Compares two items as qsort() wants. */
typedef int vector_order(const void *a, const void *b);

#define vector_sort(vector, order)                                                                 \
	vector_sort_items((vector)->items, (vector)->count, VECTOR_ITEM_BYTES(vector), (order))

/* Counts the items of a sorted vector that do not come after *probe, by binary search. */
#define vector_rank(vector, probe, order)                                                          \
	vector_rank_items((vector)->items, (vector)->count, VECTOR_ITEM_BYTES(vector), (probe),    \
			  (order))

/* The rest is for the macros above. Without memory, growing returns `items` as they were. */
void *vector_grow_items(void *items, size_t *capacity, size_t wanted, size_t item_bytes,
			struct heap *heap);
void vector_free_items(void *items, size_t capacity, size_t item_bytes, struct heap *heap);
void vector_sort_items(void *items, size_t count, size_t item_bytes, vector_order *order);
size_t vector_rank_items(const void *items, size_t count, size_t item_bytes, const void *probe,
			 vector_order *order);

#endif
