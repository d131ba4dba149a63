#include "util/hash_table.h"

#include <errno.h>
#include <stdlib.h>

#include "util/heap.h"

/* Shrinking waits until the table is this sparse, so that it cannot alternate with growing. */
enum { SPARSE_BUCKETS_PER_ENTRY = 8 };

static struct hash_link **new_buckets(struct heap *heap, size_t count)
{
	return heap ? heap_zalloc(heap, count * sizeof(struct hash_link *))
		    : calloc(count, sizeof(struct hash_link *));
}

static void free_buckets(const struct hash_table *table)
{
	if (table->heap)
		heap_free(table->heap, table->buckets,
			  table->bucket_count * sizeof(struct hash_link *));
	else
		free(table->buckets);
}

int hash_table_init(struct hash_table *table, struct heap *heap, size_t buckets,
		    hash_of_entry *hash_of)
{
	*table = (struct hash_table){ .buckets = new_buckets(heap, buckets),
				      .least_buckets = buckets,
				      .hash_of = hash_of,
				      .heap = heap };
	if (!table->buckets)
		return -ENOMEM;
	table->bucket_count = buckets;
	return 0;
}

void hash_table_destroy(struct hash_table *table, void (*release)(struct hash_link *link))
{
	for (size_t i = 0; release && i < table->bucket_count; i++) {
		for (struct hash_link *link = table->buckets[i], *next; link; link = next) {
			next = link->next;
			release(link);
		}
	}
	free_buckets(table);
	*table = (struct hash_table){ 0 };
}

/* Finds the pointer that leads to `link` in the hash's bucket. NULL finds the bucket's end. */
static struct hash_link **pointer_to(const struct hash_table *table, const struct hash_link *link,
				     uint64_t hash)
{
	struct hash_link **pointer = &table->buckets[hash & (table->bucket_count - 1)];

	while (*pointer != link)
		pointer = &(*pointer)->next;
	return pointer;
}

static void append(struct hash_table *table, struct hash_link *link, uint64_t hash)
{
	link->next = NULL;
	*pointer_to(table, NULL, hash) = link;
}

static void resize(struct hash_table *table, size_t bucket_count)
{
	const struct hash_table old = *table;
	struct hash_link **buckets = new_buckets(table->heap, bucket_count);

	if (!buckets)
		return;
	table->buckets = buckets;
	table->bucket_count = bucket_count;
	for (size_t i = 0; i < old.bucket_count; i++) {
		for (struct hash_link *link = old.buckets[i], *next; link; link = next) {
			next = link->next;
			append(table, link, table->hash_of(link));
		}
	}
	free_buckets(&old);
}

void hash_table_add(struct hash_table *table, struct hash_link *link, uint64_t hash)
{
	append(table, link, hash);
	if (++table->count > table->bucket_count && table->hash_of)
		resize(table, 2 * table->bucket_count);
}

void hash_table_remove(struct hash_table *table, struct hash_link *link, uint64_t hash)
{
	*pointer_to(table, link, hash) = link->next;
	if (--table->count < table->bucket_count / SPARSE_BUCKETS_PER_ENTRY &&
	    table->bucket_count > table->least_buckets)
		resize(table, table->bucket_count / 2);
}
