/* The parts of replay that its command line cannot reach on purpose. */
#include "replay/namespace.h"
#include "replay/pace.h"
#include "support/unit.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void check_confinement(const struct replay_dir *root)
{
	static const char *const ways_out[] = { "/up/secret", "/../secret", "/link", "/up/new" };
	const char *leaf;

	for (size_t i = 0; i < sizeof(ways_out) / sizeof(ways_out[0]); i++)
		assert_true(replay_dir_open_file(root, ways_out[i], O_WRONLY, 0) < 0);
	assert_int_equal(replay_dir_open_parent(root, "/..", &leaf), -EINVAL);
	const int file = replay_dir_open_file(root, "/inside", O_WRONLY | O_CREAT, 0600);
	const int parent = replay_dir_open_parent(root, "/inside", &leaf);

	assert_int_equal(close(file), 0);
	assert_int_equal(unlinkat(parent, leaf, 0), 0);
	close(parent);
}

static void no_path_leaves_the_root_with_or_without_openat2(void **state)
{
	char scratch[] = "/tmp/mafs-test.XXXXXX";
	struct replay_dir root;

	(void)state;
	assert_true(mkdtemp(scratch) && chdir(scratch) == 0 && mkdir("root", 0700) == 0);
	assert_true(close(creat("secret", 0600)) == 0 && symlink("..", "root/up") == 0 &&
		    symlink("../secret", "root/link") == 0);
	assert_int_equal(replay_dir_open("root", &root), 0);
	check_confinement(&root);
	root.has_openat2 = false;
	check_confinement(&root);
	replay_dir_close(&root);
	assert_true(unlink("root/up") == 0 && unlink("root/link") == 0 && unlink("secret") == 0);
	assert_true(rmdir("root") == 0 && chdir("/") == 0 && rmdir(scratch) == 0);
}

static int count_old_files(void *context, const struct traced_file *file)
{
	*(int *)context += file->type != FILE_DIRECTORY;
	return 0;
}

static void forgotten_names_are_not_taken_for_old_files(void **state)
{
	enum { FILES = 2000, BUDGET_BYTES = 64 * 1024 };
	int old_files = 0, remembered = 0;
	struct names *names = namespace_create(
		BUDGET_BYTES, (struct namespace_listener){ count_old_files, &old_files });
	char path[32];

	(void)state;
	assert_non_null(names);
	for (int i = 0; i < FILES; i++) {
		snprintf(path, sizeof(path), "/d%d/f%d", i % 7, i);
		assert_non_null(namespace_make(names, path, FILE_REGULAR));
		namespace_trim(names);
	}
	for (int i = 0; i < FILES; i++) {
		snprintf(path, sizeof(path), "/d%d/f%d", i % 7, i);
		remembered += namespace_find(names, path) != NULL;
		assert_non_null(namespace_presume(names, path));
	}
	assert_in_range(remembered, 100, FILES / 4);
	assert_non_null(namespace_presume(names, "/d0/old"));
	assert_int_equal(namespace_destroy(names), 0);
	assert_int_equal(old_files, 1);
}

static struct action on(uint64_t task, enum op op, const char *path, uint64_t file_id)
{
	return (struct action){ .op = op,
				.task_id = task,
				.first = { .path = path, .file_id = file_id } };
}

static bool waits(struct action earlier, struct action later)
{
	return pace_must_wait(&earlier, &later);
}

static void tasks_wait_only_for_what_they_share(void **state)
{
	struct action long_write = on(1, OP_WRITE, NULL, 7);

	(void)state;
	long_write.end_ns = 100;
	assert_true(waits(on(1, OP_READ, NULL, 7), on(1, OP_READ, NULL, 8)));
	assert_true(waits(on(1, OP_WRITE, NULL, 7), on(2, OP_READ, NULL, 7)));
	assert_true(waits(on(1, OP_RENAME, "/a", 7), on(2, OP_STAT, "/a/b", 8)));
	assert_true(waits(on(1, OP_STAT, "/a/b", 8), on(2, OP_UNLINK, "/a", 7)));
	assert_true(waits(long_write, on(2, OP_TRUNCATE, NULL, 7)));
	assert_false(waits(long_write, on(2, OP_WRITE, NULL, 7)));
	assert_false(waits(on(1, OP_WRITE, NULL, 7), on(2, OP_WRITE, NULL, 8)));
	assert_false(waits(on(1, OP_READ, NULL, 7), on(2, OP_READ, NULL, 7)));
	assert_false(waits(on(1, OP_RENAME, "/a", 7), on(2, OP_STAT, "/ab", 8)));
}

static void percentiles_are_within_one_percent(void **state)
{
	const struct action action = { .index = 1 };
	struct replay_tally tally = { 0 };

	(void)state;
	for (uint64_t us = 1; us <= 1000; us++)
		assert_int_equal(tally_add(&tally, &action, &(struct response){ .ns = us * 1000 }),
				 0);
	assert_int_equal(tally.all.total_ns, 500500000);
	assert_in_range(distribution_percentile(&tally.all, 50), 495000, 505000);
	assert_in_range(distribution_percentile(&tally.by_call[1], 99), 980100, 999900);
	assert_int_equal(tally_add(&tally, &action, &(struct response){ .error = -ENOSPC }),
			 -ECANCELED);
	tally_destroy(&tally);
}

static void every_call_in_the_table_can_be_found(void **state)
{
	(void)state;
	for (uint32_t i = 1; call_form(i); i++)
		assert_int_equal(call_find(call_form(i)->name, strlen(call_form(i)->name)), i);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(no_path_leaves_the_root_with_or_without_openat2),
		cmocka_unit_test(forgotten_names_are_not_taken_for_old_files),
		cmocka_unit_test(tasks_wait_only_for_what_they_share),
		cmocka_unit_test(percentiles_are_within_one_percent),
		cmocka_unit_test(every_call_in_the_table_can_be_found),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
