/* The vector and the hash table, on malloc and on a counting heap that can run out. */
#include <stdlib.h>

#include "support/unit.h"
#include "util/hash_table.h"
#include "util/heap.h"
#include "util/number.h"
#include "util/vector.h"

enum { MANY = 1000, FEW_BUCKETS = 4 };

struct entry {
	uint64_t key;
	bool released;
	struct hash_link link;
};

static void *allocate_unless_full(void *full, size_t bytes)
{
	return *(const bool *)full ? NULL : malloc(bytes);
}

static void release(void *full, void *memory, size_t bytes)
{
	(void)full;
	(void)bytes;
	free(memory);
}

static void start_heap(struct heap *heap, void *full)
{
	heap_init(heap, &(struct mafs_allocator){ .allocate = allocate_unless_full,
						  .release = release,
						  .context = full });
}

static int compare(const void *a, const void *b)
{
	return *(const int *)a - *(const int *)b;
}

static void check_order(struct heap *heap)
{
	VECTOR(int) numbers = { 0 };

	vector_sort(&numbers, compare);
	for (int i = MANY - 1; i >= 0; i--)
		assert_int_equal(vector_push(&numbers, heap, 2 * i), 0);
	vector_sort(&numbers, compare);
	for (int odd = 1; odd < 2 * MANY; odd += 2) {
		const size_t rank = vector_rank(&numbers, &odd, compare);

		assert_int_equal(vector_insert(&numbers, heap, rank, odd), 0);
		assert_int_equal(vector_rank(&numbers, &odd, compare), rank + 1);
	}
	assert_int_equal(numbers.count, 2 * MANY);
	for (size_t i = 0; i < numbers.count; i++)
		assert_int_equal(numbers.items[i], i);
	assert_int_equal(vector_reserve(&numbers, heap, SIZE_MAX), -ENOMEM);
	vector_free(&numbers, heap);
	assert_int_equal(numbers.count, 0);
}

static void a_vector_keeps_its_items_in_order_as_it_grows(void **state)
{
	struct heap heap;

	(void)state;
	heap_init(&heap, NULL);
	check_order(NULL);
	check_order(&heap);
	assert_true(heap.peak_bytes >= sizeof(int) * 2 * MANY);
	assert_int_equal(heap.bytes, 0);
}

static void a_vector_that_cannot_grow_is_unchanged(void **state)
{
	VECTOR(size_t) numbers = { 0 };
	struct heap heap;
	bool full = false;

	(void)state;
	start_heap(&heap, &full);
	assert_int_equal(vector_reserve(&numbers, &heap, MANY), 0);
	full = true;
	while (numbers.count < numbers.capacity)
		assert_int_equal(vector_push(&numbers, &heap, numbers.count), 0);
	assert_int_equal(vector_push(&numbers, &heap, 0), -ENOMEM);
	assert_int_equal(vector_insert(&numbers, &heap, 0, 0), -ENOMEM);
	assert_in_range(numbers.count, MANY, numbers.capacity);
	for (size_t i = 0; i < numbers.count; i++)
		assert_int_equal(numbers.items[i], i);
	vector_free(&numbers, &heap);
	assert_int_equal(heap.bytes, 0);
}

static uint64_t hash_of(const struct hash_link *link)
{
	return mix64(container_of(link, struct entry, link)->key);
}

static struct entry *find(const struct hash_table *table, uint64_t key)
{
	hash_table_for_hash (link, table, mix64(key))
		if (container_of(link, struct entry, link)->key == key)
			return container_of(link, struct entry, link);
	return NULL;
}

/* Adds each key twice, and takes all out again. Returns the most buckets that the table had. */
static size_t fill_and_empty(struct hash_table *table)
{
	struct entry entries[MANY];
	size_t visited = 0;

	for (size_t i = 0; i < MANY; i++) {
		entries[i].key = i % (MANY / 2);
		hash_table_add(table, &entries[i].link, mix64(entries[i].key));
	}
	const size_t buckets = table->bucket_count;

	hash_table_for_each (link, table)
		visited++;
	assert_int_equal(visited, MANY);
	for (size_t i = 0; i < MANY; i++) {
		assert_ptr_equal(find(table, entries[i].key), &entries[i]);
		hash_table_remove(table, &entries[i].link, mix64(entries[i].key));
	}
	assert_null(find(table, 0));
	assert_int_equal(table->count, 0);
	return buckets;
}

static void a_table_grows_and_shrinks_and_finds_the_older_of_two_equal_keys(void **state)
{
	struct hash_table table;

	(void)state;
	assert_int_equal(hash_table_init(&table, NULL, FEW_BUCKETS, hash_of), 0);
	assert_in_range(fill_and_empty(&table), MANY, 2 * MANY);
	assert_int_equal(table.bucket_count, FEW_BUCKETS);
	hash_table_destroy(&table, NULL);
}

static void a_table_that_may_not_or_cannot_grow_still_works(void **state)
{
	struct hash_table fixed, starved, failed;
	struct heap heap;
	bool full = false;

	(void)state;
	start_heap(&heap, &full);
	assert_int_equal(hash_table_init(&fixed, &heap, FEW_BUCKETS, NULL), 0);
	assert_int_equal(hash_table_init(&starved, &heap, FEW_BUCKETS, hash_of), 0);
	assert_int_equal(fill_and_empty(&fixed), FEW_BUCKETS);
	full = true;
	assert_int_equal(fill_and_empty(&starved), FEW_BUCKETS);
	assert_int_equal(hash_table_init(&failed, &heap, FEW_BUCKETS, NULL), -ENOMEM);
	hash_table_destroy(&fixed, NULL);
	hash_table_destroy(&starved, NULL);
	hash_table_destroy(&failed, NULL);
	assert_int_equal(heap.bytes, 0);
}

static void mark_released(struct hash_link *link)
{
	container_of(link, struct entry, link)->released = true;
	link->next = NULL;
}

static void destroying_a_table_releases_every_entry(void **state)
{
	struct entry entries[MANY] = { 0 };
	struct hash_table table;

	(void)state;
	assert_int_equal(hash_table_init(&table, NULL, FEW_BUCKETS, NULL), 0);
	for (size_t i = 0; i < MANY; i++)
		hash_table_add(&table, &entries[i].link, i);
	hash_table_destroy(&table, mark_released);
	for (size_t i = 0; i < MANY; i++)
		assert_true(entries[i].released);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_vector_keeps_its_items_in_order_as_it_grows),
		cmocka_unit_test(a_vector_that_cannot_grow_is_unchanged),
		cmocka_unit_test(a_table_grows_and_shrinks_and_finds_the_older_of_two_equal_keys),
		cmocka_unit_test(a_table_that_may_not_or_cannot_grow_still_works),
		cmocka_unit_test(destroying_a_table_releases_every_entry),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
