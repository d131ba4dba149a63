/* Memory for the tracer's hash tables. */
#ifndef MAFS_TRACE_TABLE_H
#define MAFS_TRACE_TABLE_H

#include <stdlib.h>
#include <string.h>

/* Zeroed now, or the first few hundred requests would each fault a page in. */
static inline void *table_create(size_t bytes)
{
	void *table = malloc(bytes);

	if (table)
		explicit_bzero(table, bytes);
	return table;
}

#endif
