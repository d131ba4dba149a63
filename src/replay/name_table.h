/* The directory entries behind namespace.c: a hash table, in order of use. */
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
	bool given; /* by the log */
	size_t bytes;
	char text[];
};

struct name_table {
	struct hash_table by_hash;
	struct list use_order; /* longest unused first */
	uint8_t *filter;       /* a Bloom filter of hashes, made when it is first needed */
	size_t filter_bytes;
};

bool name_table_init(struct name_table *table, size_t budget_bytes);
/* It must be empty. */
void name_table_destroy(struct name_table *table);

uint64_t name_table_hash(const struct traced_file *directory, struct component component);
/* Counts as a use. */
struct name *name_table_find(struct name_table *table, const struct traced_file *directory,
			     struct component component);
struct name *name_table_add(struct name_table *table, struct traced_file *directory,
			    struct component component);
void name_table_touch(struct name_table *table, struct name *name);
/* Frees the name. */
void name_table_remove(struct name_table *table, struct name *name);

bool name_table_remember(struct name_table *table, uint64_t hash);
bool name_table_remembers(const struct name_table *table, uint64_t hash);

#endif
