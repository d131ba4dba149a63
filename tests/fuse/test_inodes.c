/* The records of the inodes that the kernel holds. */
#include "fuse/inodes.h"
#include "support/unit.h"

static void an_orphan_is_purged_at_its_last_forget(void **state)
{
	struct inodes *inodes = *state;

	for (int i = 0; i < 3; i++)
		assert_int_equal(inodes_hold(inodes, 7), 0);
	assert_false(inodes_orphan(inodes, 7));
	assert_false(inodes_forget(inodes, 7, 2));
	inodes_settle(inodes);
	assert_true(inodes_forget(inodes, 7, 1));
	inodes_purged(inodes);
	assert_int_equal(inodes_purge_count(inodes), 1);
	assert_false(inodes_forget(inodes, 7, 1));
}

static void an_orphan_that_is_not_held_is_purged_at_once(void **state)
{
	struct inodes *inodes = *state;

	assert_int_equal(inodes_hold(inodes, 7), 0);
	assert_false(inodes_forget(inodes, 7, 1));
	assert_true(inodes_orphan(inodes, 7));
}

static void records_survive_growing_and_shrinking(void **state)
{
	enum { COUNT = 20000 };
	struct inodes *inodes = *state;

	for (uint64_t ino = 2; ino < COUNT; ino++) {
		assert_int_equal(inodes_hold(inodes, ino), 0);
		if (ino % 3 == 0)
			assert_false(inodes_orphan(inodes, ino));
	}
	for (uint64_t ino = 2; ino < COUNT; ino++)
		assert_int_equal(inodes_forget(inodes, ino, 1), ino % 3 == 0);
}

static int create(void **state)
{
	*state = inodes_create();
	return *state == NULL;
}

static int destroy(void **state)
{
	inodes_destroy(*state);
	return 0;
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, create, destroy)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(an_orphan_is_purged_at_its_last_forget),
		TEST(an_orphan_that_is_not_held_is_purged_at_once),
		TEST(records_survive_growing_and_shrinking),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
