/* A cold lookup, a create and a delete cost what they do in a file system with embedded inodes. */
#include "support/unit.h"

#include "experiments/metadata.h"

static void check_shape(struct metadata_shape shape, struct metadata_costs *costs)
{
	const uint64_t components = shape.depth + 1;

	assert_int_equal(metadata_measure(shape, costs), 0);
	/* Two for a directory that straddles leaves, and one for the final inode. */
	assert_in_range(costs->open_leaves.most, 2, 2 * components + 1);
	assert_int_equal(costs->create_programs.most, 1);
	assert_int_equal(costs->delete_programs.most, 1);
}

static void small_directories_take_a_leaf_for_each_component(void **state)
{
	const struct metadata_shape shape = { .depth = 4, .fanout = 4, .files = 5 };
	struct metadata_costs costs;

	(void)state;
	check_shape(shape, &costs);
	assert_true(costs.open_leaves.mean <= shape.depth + 1);
}

static void large_directories_take_at_most_two(void **state)
{
	struct metadata_costs costs;

	(void)state;
	check_shape((struct metadata_shape){ .depth = 1, .fanout = 10, .files = 200 }, &costs);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(small_directories_take_a_leaf_for_each_component),
		cmocka_unit_test(large_directories_take_at_most_two),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
