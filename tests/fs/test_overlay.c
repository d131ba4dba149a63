/* The overlay against an array that holds every key's state. */
#include "fs/index/overlay.h"
#include "support/unit.h"
#include "util/number.h"

enum { INODES = 3, POSITIONS = 60, UNKNOWN = -1, HIDDEN = -2 };

struct states {
	int of[INODES][POSITIONS];
};

static void apply(struct overlay *overlay, struct heap *heap, const struct edit *edit)
{
	struct patch *patch = patch_new(heap, edit);

	assert_non_null(patch);
	overlay_insert(overlay, heap, patch);
}

static void edit_at_random(struct overlay *overlay, struct heap *heap, struct states *states,
			   uint64_t *random)
{
	const uint8_t value = (uint8_t)random_next(random);
	const struct key key = { random_below(random, INODES), random_below(random, POSITIONS) };
	const uint64_t more = random_below(random, 4) ? 0 : random_below(random, 20);
	const bool puts = random_below(random, 3) != 0;
	const struct edit edit = { key, min_u64(key.position + more, POSITIONS - 1),
				   puts ? &value : NULL, puts };

	apply(overlay, heap, &edit);
	for (uint64_t position = key.position; position <= edit.last; position++)
		states->of[key.ino][position] = HIDDEN;
	if (puts)
		states->of[key.ino][key.position] = value;
}

static int state_of(const struct overlay *overlay, struct key key)
{
	const struct patch *patch = overlay_find(overlay, key);

	if (!patch || key_less(key, patch->link.key))
		return UNKNOWN;
	return patch->has_value && key_equal(key, patch->link.key) ? patch->value[0] : HIDDEN;
}

static void assert_states(const struct overlay *overlay, const struct states *states)
{
	for (uint64_t ino = 0; ino < INODES; ino++)
		for (uint64_t position = 0; position < POSITIONS; position++)
			assert_int_equal(state_of(overlay, (struct key){ ino, position }),
					 states->of[ino][position]);
}

static void roll_forward(struct overlay *onto, struct heap *heap, const struct overlay *running)
{
	uint8_t records[4096];
	struct writer writer = writer_over(records, sizeof records);
	struct edit edit = { 0 };

	overlay_write(running, &writer);
	assert_false(writer.failed);
	struct reader reader = reader_over(records, writer.used);

	while (edit_read(&reader, &edit))
		apply(onto, heap, &edit);
	assert_false(reader.failed);
}

static void folding_and_rolling_forward_both_give_the_edits_in_order(void **state)
{
	struct overlay running = { 0 }, folded = { 0 }, rolled = { 0 };
	uint64_t random = unit_seed(1);
	struct states states;
	struct heap heap;

	(void)state;
	heap_init(&heap, NULL);
	for (size_t i = 0; i < (size_t)INODES * POSITIONS; i++)
		states.of[i / POSITIONS][i % POSITIONS] = UNKNOWN;
	for (int transaction = 0; transaction < 300; transaction++) {
		for (uint64_t edits = 1 + random_below(&random, 12); edits; edits--)
			edit_at_random(&running, &heap, &states, &random);
		roll_forward(&rolled, &heap, &running);
		overlay_fold(&folded, &running, &heap);
		assert_states(&folded, &states);
		assert_states(&rolled, &states);
		assert_int_equal(overlay_heap_bytes(&rolled), overlay_heap_bytes(&folded));
	}
	overlay_clear(&folded, &heap);
	overlay_clear(&rolled, &heap);
	assert_int_equal(atomic_load(&heap.bytes), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(folding_and_rolling_forward_both_give_the_edits_in_order),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
