/*
 * Memory and keys for the tracer's tables. They do not use util/hash_table.h, because they are
 * caches of a fixed size: a new key displaces an old one, so tracing never takes more memory, and
 * an event refers to a row by its number.
 */
#ifndef MAFS_TRACE_TABLE_H
#define MAFS_TRACE_TABLE_H

#include <stdlib.h>
#include <string.h>

enum { TABLE_LINE_BYTES = 64 }; /* of the processor's caches */

/*
 * Allocates a table aligned to cache lines. It is zeroed by writing to it now, since otherwise the
 * first few hundred requests would each take a page fault.
 */
static inline void *table_create(size_t bytes)
{
	void *table = NULL;

	if (posix_memalign(&table, TABLE_LINE_BYTES, bytes))
		return NULL;
	explicit_bzero(table, bytes);
	return table;
}

/* Starts to load into the cache a part that a later request will need, to hide the delay. */
static inline void table_prefetch(const void *part, size_t bytes)
{
	for (size_t at = 0; at < bytes; at += TABLE_LINE_BYTES)
		__builtin_prefetch((const char *)part + at);
}

/* Text that ends in a zero byte, which `bytes` leaves out. */
struct table_text {
	const char *text;
	size_t bytes;
};

/* Frees what table_keep_text() returned, unless that lies in the row itself. */
static inline void table_drop_text(char *text, const char *room)
{
	if (text && text != room)
		free(text);
}

/*
 * Copies the text into a row's own `room` if it fits, because malloc is slow when its data is not
 * in the cache. Longer text is allocated, and then the result is NULL if there is no memory.
 */
static inline char *table_keep_text(struct table_text key, char *room, size_t room_bytes)
{
	return key.bytes < room_bytes ? memcpy(room, key.text, key.bytes + 1) : strdup(key.text);
}

#endif
