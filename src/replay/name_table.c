#include "replay/name_table.h"

#include "util/number.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_BUCKETS = 256, FILTER_PROBES = 4 };

static uint64_t hash_of(const struct hash_link *link)
{
	return container_of(link, struct name, in_table)->hash;
}

bool name_table_init(struct name_table *table, size_t budget_bytes)
{
	*table = (struct name_table){ .filter_bytes = budget_bytes / 2 + 1 };
	list_init(&table->use_order);
	return hash_table_init(&table->by_hash, NULL, FIRST_BUCKETS, hash_of) == 0;
}

void name_table_destroy(struct name_table *table)
{
	hash_table_destroy(&table->by_hash, NULL);
	free(table->filter);
}

uint64_t name_table_hash(const struct traced_file *directory, struct component component)
{
	return hash_text(directory->id, component.at, component.bytes);
}

void name_table_touch(struct name_table *table, struct name *name)
{
	list_remove(&name->in_use_order);
	list_append(&table->use_order, &name->in_use_order);
}

struct name *name_table_find(struct name_table *table, const struct traced_file *directory,
			     struct component component)
{
	hash_table_for_hash (link, &table->by_hash, name_table_hash(directory, component)) {
		struct name *name = container_of(link, struct name, in_table);

		if (name->directory == directory && name->bytes == component.bytes &&
		    memcmp(name->text, component.at, component.bytes) == 0) {
			name_table_touch(table, name);
			return name;
		}
	}
	return NULL;
}

struct name *name_table_add(struct name_table *table, struct traced_file *directory,
			    struct component component)
{
	struct name *name = calloc(1, sizeof(*name) + component.bytes);

	if (!name)
		return NULL;
	name->directory = directory;
	name->hash = name_table_hash(directory, component);
	name->bytes = component.bytes;
	memcpy(name->text, component.at, component.bytes);
	hash_table_add(&table->by_hash, &name->in_table, name->hash);
	list_append(&table->use_order, &name->in_use_order);
	return name;
}

void name_table_remove(struct name_table *table, struct name *name)
{
	hash_table_remove(&table->by_hash, &name->in_table, name->hash);
	list_remove(&name->in_use_order);
	free(name);
}

bool name_table_remember(struct name_table *table, uint64_t hash)
{
	if (!table->filter)
		table->filter = calloc(table->filter_bytes, 1);
	if (!table->filter)
		return false;
	for (int i = 0; i < FILTER_PROBES; i++) {
		const uint64_t bit = random_next(&hash);

		table->filter[bit / 8 % table->filter_bytes] |= (uint8_t)(1U << bit % 8);
	}
	return true;
}

bool name_table_remembers(const struct name_table *table, uint64_t hash)
{
	for (int i = 0; table->filter && i < FILTER_PROBES; i++) {
		const uint64_t bit = random_next(&hash);

		if (!(table->filter[bit / 8 % table->filter_bytes] & 1U << bit % 8))
			return false;
	}
	return table->filter != NULL;
}
