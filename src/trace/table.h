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

/* Zeroed now, or the first few hundred requests would each fault a page in. */
static inline void *table_create(size_t bytes)
{
	void *table = NULL;

	if (posix_memalign(&table, TABLE_LINE_BYTES, bytes))
		return NULL;
	explicit_bzero(table, bytes);
	return table;
}

/* Starts to bring in a part that a later request will want, while the kernel does its share. */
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

static inline void table_drop_text(char *text, const char *room)
{
	if (text && text != room)
		free(text);
}

/* A copy in a row's own `room` if it fits, because the allocator is slow when cold. May be NULL. */
static inline char *table_keep_text(struct table_text key, char *room, size_t room_bytes)
{
	return key.bytes < room_bytes ? memcpy(room, key.text, key.bytes + 1) : strdup(key.text);
}

#endif
