/*
 * A hash table of structs that each hold a `struct hash_link`. The caller allocates the entries,
 * hashes their keys and compares them, so adding an entry cannot fail and no entry ever moves:
 *
 *	hash_table_for_hash (link, &table, mix64(ino)) {
 *		struct record *record = container_of(link, struct record, in_table);
 *
 *		if (record->ino == ino)
 *			return record;
 *	}
 *
 * The low bits of a hash choose the bucket. Entries with equal hashes are met in the order in which
 * they were added. The table has no lock.
 */
#ifndef MAFS_UTIL_HASH_TABLE_H
#define MAFS_UTIL_HASH_TABLE_H

#include <stddef.h>
#include <stdint.h>

#include "util/list.h"

struct heap;

struct hash_link {
	struct hash_link *next; /* in the same bucket */
};

/* Gives the hash with which the entry was added. */
typedef uint64_t hash_of_entry(const struct hash_link *link);

struct hash_table {
	struct hash_link **buckets;
	size_t bucket_count, least_buckets; /* both are powers of two */
	size_t count;                       /* of entries */
	hash_of_entry *hash_of;
	struct heap *heap;
};

/*
 * Makes an empty table on `heap`, or on malloc if that is NULL, and returns 0 or -ENOMEM. `buckets`
 * must be a power of two. With `hash_of`, the table grows with its entries and shrinks back to that
 * size. With NULL it keeps its size, so that its memory is known from the start.
 */
int hash_table_init(struct hash_table *table, struct heap *heap, size_t buckets,
		    hash_of_entry *hash_of);
/*
 * Hands each entry that is left to `release`, unless that is NULL, and frees the buckets. The table
 * may be all zeros, or one whose hash_table_init() failed.
 */
void hash_table_destroy(struct hash_table *table, void (*release)(struct hash_link *link));

/* If there is no memory to grow, the table still works, with longer searches. */
void hash_table_add(struct hash_table *table, struct hash_link *link, uint64_t hash);
/* The entry must be in the table, under this hash. */
void hash_table_remove(struct hash_table *table, struct hash_link *link, uint64_t hash);

/* Visits the entries that have this hash, and maybe others. The table must not change meanwhile. */
#define hash_table_for_hash(link, table, hash)                                                     \
	for (struct hash_link * (link) = (table)->buckets[(hash) & ((table)->bucket_count - 1)];   \
	     (link); (link) = (link)->next)

/* Visits every entry, in no useful order. `break` does not end it, since it is two loops. */
#define hash_table_for_each(link, table)                                                           \
	for (size_t link##_bucket = 0; link##_bucket < (table)->bucket_count; link##_bucket++)     \
		hash_table_for_hash (link, table, link##_bucket)

#endif
