/* The directory entries behind namespace.c: a hash table that also knows their order of use. */
#ifndef MAFS_REPLAY_NAME_TABLE_H
#define MAFS_REPLAY_NAME_TABLE_H

#include "replay/canon.h"
#include "replay/traced.h"
#include "util/hash_table.h"
#include "util/list.h"

struct name {
	struct hash_link in_table;
	struct list in_use_order;
	struct traced_file *directory, *file;
	uint64_t hash;
	bool given; /* the log made this name, by a link or a rename */
	size_t bytes;
	char text[];
};

struct name_table {
	struct hash_table by_hash;
	struct list use_order; /* longest unused first */
	uint8_t *filter;       /* a Bloom filter of hashes, made when it is first needed */
	size_t filter_bytes;
};

/* `budget_bytes` sizes the filter. Returns false if there is no memory. */
bool name_table_init(struct name_table *table, size_t budget_bytes);
/* The table must be empty. */
void name_table_destroy(struct name_table *table);

uint64_t name_table_hash(const struct traced_file *directory, struct component component);
/* Returns the name, which then counts as used, or NULL. */
struct name *name_table_find(struct name_table *table, const struct traced_file *directory,
			     struct component component);
/* The caller sets the new name's `file`. Returns NULL if there is no memory. */
struct name *name_table_add(struct name_table *table, struct traced_file *directory,
			    struct component component);
void name_table_touch(struct name_table *table, struct name *name);
/* Frees the name. */
void name_table_remove(struct name_table *table, struct name *name);

/* Notes the hash of a name that is about to be forgotten. Returns false if there is no memory. */
bool name_table_remember(struct name_table *table, uint64_t hash);
/* Is true for every hash that was noted, and by chance for a few others. */
bool name_table_remembers(const struct name_table *table, uint64_t hash);

#endif
