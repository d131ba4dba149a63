#include "crash/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/number.h"

enum { FIRST_BUCKETS = 16 };

struct crash_pair {
	struct hash_link link;
	uint64_t key;
	uint32_t value;
};

static void *needed(void *memory)
{
	if (memory)
		return memory;
	fputs("mafs: out of memory; test a shorter run, or one that writes less\n", stderr);
	_exit(CRASH_STATUS_UNTESTED);
}

void *crash_zeroed(size_t bytes)
{
	return needed(calloc(1, bytes ? bytes : 1));
}

void *crash_copy(const void *data, size_t bytes)
{
	char *copy = needed(malloc(bytes + 1));

	if (bytes)
		memcpy(copy, data, bytes);
	copy[bytes] = '\0';
	return copy;
}

char *crash_format(const char *format, ...)
{
	char *text = NULL;
	va_list values;

	va_start(values, format);
	const int length = vasprintf(&text, format, values);

	va_end(values);
	return needed(length < 0 ? NULL : text);
}

void *crash_extended(void *items, size_t *count, size_t *capacity, size_t least, size_t item_bytes)
{
	if (least <= *count)
		return items;
	items = vector_grow_items(items, capacity, least, item_bytes, NULL);
	items = needed(*capacity < least ? NULL : items);
	memset((char *)items + *count * item_bytes, 0, (least - *count) * item_bytes);
	*count = least;
	return items;
}

static uint64_t hash_of_pair(const struct hash_link *link)
{
	return mix64(container_of(link, struct crash_pair, link)->key);
}

static struct crash_pair *find(const struct crash_map *map, uint64_t key)
{
	if (!map->table.count)
		return NULL;
	hash_table_for_hash (link, &map->table, mix64(key)) {
		struct crash_pair *pair = container_of(link, struct crash_pair, link);

		if (pair->key == key)
			return pair;
	}
	return NULL;
}

uint32_t crash_map_get(const struct crash_map *map, uint64_t key)
{
	const struct crash_pair *pair = find(map, key);

	return pair ? pair->value : 0;
}

void crash_map_put(struct crash_map *map, uint64_t key, uint32_t value)
{
	struct crash_pair *pair = find(map, key);

	if (!map->table.buckets && hash_table_init(&map->table, NULL, FIRST_BUCKETS, hash_of_pair))
		needed(NULL);
	if (!pair) {
		pair = crash_zeroed(sizeof(*pair));
		pair->key = key;
		hash_table_add(&map->table, &pair->link, mix64(key));
	}
	pair->value = value;
}

static void free_pair(struct hash_link *link)
{
	free(container_of(link, struct crash_pair, link));
}

void crash_map_free(struct crash_map *map)
{
	hash_table_destroy(&map->table, free_pair);
	*map = (struct crash_map){ 0 };
}
