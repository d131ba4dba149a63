/* Memory for the tracer's hash tables. */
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

static inline void table_drop_text(char *text, const char *room)
{
	if (text != room)
		free(text);
}

/* A copy in a row's own `room` if it fits, because the allocator is slow when cold. May be NULL. */
static inline char *table_keep_text(const char *text, char *room, size_t room_bytes)
{
	const size_t bytes = strlen(text) + 1;

	return bytes <= room_bytes ? memcpy(room, text, bytes) : strdup(text);
}

#endif
