#include <stdlib.h>
#include <string.h>

#include "trace/fixture.h"
#include "trace/origins.h"
#include "trace/paths.h"

static uint64_t file_programs(struct mafs_trace *trace, const char *path)
{
	return fixture_usage(trace, LEDGER_BY_FILE, path).ops[MAFS_OP_PROGRAM];
}

static void program_inode(struct mafs_trace *trace, uint64_t ino, uint32_t pages)
{
	fixture_program(trace, trace_origin(trace, TRACE_ORIGIN_NONE, ino), pages);
}

static void files_are_shown_by_path(void **state)
{
	struct mafs_trace *trace = fixture_create(0);

	(void)state;
	trace_name_inode(trace, 2, PATHS_ROOT, "var", true);
	trace_name_inode(trace, 3, 2, "log", true);
	trace_name_inode(trace, 4, 3, "a;b\n", false);
	trace_name_inode(trace, 5, 99, "stray", false);
	for (uint32_t ino = 0; ino <= 6; ino++)
		program_inode(trace, ino, 10 + ino);
	assert_int_equal(file_programs(trace, "(no file)"), 10);
	assert_int_equal(file_programs(trace, "/"), 11);
	assert_int_equal(file_programs(trace, "/var/log/"), 13);
	assert_int_equal(file_programs(trace, "/var/log/a;b\\x0a"), 14);
	assert_int_equal(file_programs(trace, "(inode 99)/stray"), 15);
	assert_int_equal(file_programs(trace, "(inode 6)"), 16);

	trace_name_inode(trace, 4, 2, "moved", false);
	program_inode(trace, 4, 3);
	assert_int_equal(file_programs(trace, "/var/moved"), 3);
	mafs_trace_destroy(trace);
}

static void files_follow_their_directory_to_its_new_name(void **state)
{
	struct mafs_trace *trace = fixture_create(0);

	(void)state;
	trace_name_inode(trace, 2, PATHS_ROOT, "old", true);
	trace_name_inode(trace, 3, 2, "sub", true);
	trace_name_inode(trace, 4, 3, "file", false);
	program_inode(trace, 3, 1);
	program_inode(trace, 4, 2);
	trace_name_inode(trace, 2, PATHS_ROOT, "new", true);
	program_inode(trace, 3, 10);
	program_inode(trace, 4, 20);
	assert_int_equal(file_programs(trace, "/old/sub/"), 1);
	assert_int_equal(file_programs(trace, "/old/sub/file"), 2);
	assert_int_equal(file_programs(trace, "/new/sub/"), 10);
	assert_int_equal(file_programs(trace, "/new/sub/file"), 20);
	mafs_trace_destroy(trace);
}

static void a_busy_file_keeps_its_name_while_others_are_listed(void **state)
{
	enum { BUSY = 2, LISTED = 100000 };
	struct mafs_trace *trace = fixture_create(0);

	(void)state;
	trace_name_inode(trace, BUSY, PATHS_ROOT, "busy", false);
	for (uint64_t ino = BUSY + 1; ino <= BUSY + LISTED; ino++) {
		trace_name_inode(trace, ino, PATHS_ROOT, "listed", false);
		program_inode(trace, BUSY, 1);
	}
	program_inode(trace, BUSY + ORIGINS_RECENT, 1);
	program_inode(trace, BUSY, 1);
	assert_int_equal(file_programs(trace, "/busy"), LISTED + 1);
	mafs_trace_destroy(trace);
}

static void a_busy_directory_keeps_its_name_while_others_are_listed(void **state)
{
	enum { BUSY = 2, FILE_INO = 3, LISTED = 20000 };
	struct mafs_trace *trace = fixture_create(0);

	(void)state;
	trace_name_inode(trace, BUSY, PATHS_ROOT, "busy", true);
	for (uint64_t i = 1; i <= LISTED; i++) {
		trace_name_inode(trace, i * ORIGINS_RECENT, PATHS_ROOT, "listed", true);
		program_inode(trace, BUSY, 1);
	}
	trace_name_inode(trace, FILE_INO, BUSY, "new", false);
	program_inode(trace, FILE_INO, 1);
	assert_int_equal(file_programs(trace, "/busy/new"), 1);
	mafs_trace_destroy(trace);
}

/* Two inodes share the path, as a deleted file that is still open and its successor do. */
static void files_that_lost_their_row_get_another(void **state)
{
	enum { OLD = 2, NEW = 3 };
	struct mafs_trace *trace = fixture_create(0);

	(void)state;
	trace_name_inode(trace, OLD, PATHS_ROOT, "idle", false);
	trace_name_inode(trace, NEW, PATHS_ROOT, "idle", false);
	program_inode(trace, OLD, 1);
	program_inode(trace, NEW, 1);
	program_inode(trace, OLD, 1);
	assert_int_equal(file_programs(trace, "/idle"), 3);
	for (uint64_t i = 1; i <= UINT64_C(10) * LEDGER_FILES; i++)
		program_inode(trace, i * ORIGINS_RECENT, 1);
	program_inode(trace, NEW, 7);
	program_inode(trace, OLD, 10);
	assert_int_equal(file_programs(trace, "/idle"), 17);
	mafs_trace_destroy(trace);
}

static void inodes_that_share_a_slot_stay_apart(void **state)
{
	const uint64_t small = 2, huge = small + (UINT64_C(1) << 60);
	struct mafs_trace *trace = fixture_create(0);

	(void)state;
	trace_name_inode(trace, small, PATHS_ROOT, "small", false);
	trace_name_inode(trace, huge, PATHS_ROOT, "huge", false);
	for (uint32_t turn = 0; turn < 3; turn++) {
		program_inode(trace, huge, 1);
		program_inode(trace, small, 10);
	}
	assert_int_equal(file_programs(trace, "/huge"), 3);
	assert_int_equal(file_programs(trace, "/small"), 30);
	mafs_trace_destroy(trace);
}

static void names_of_every_length_are_kept_whole(void **state)
{
	struct mafs_trace *trace = fixture_create(0);
	char path[UINT8_MAX + 2] = "/";

	(void)state;
	for (uint32_t bytes = 1; bytes <= UINT8_MAX; bytes++) {
		path[bytes] = 'n';
		trace_name_inode(trace, 2, PATHS_ROOT, path + 1, false);
		program_inode(trace, 2, bytes);
	}
	for (uint32_t bytes = UINT8_MAX; bytes; path[bytes--] = '\0')
		assert_int_equal(file_programs(trace, path), bytes);
	mafs_trace_destroy(trace);
}

static void a_file_that_is_made_again_and_again_keeps_one_row(void **state)
{
	struct mafs_trace *trace = fixture_create(0);

	(void)state;
	for (uint64_t ino = 2; ino < 2 + 10000; ino++) {
		trace_name_inode(trace, ino, PATHS_ROOT, "db-journal", false);
		program_inode(trace, ino, 1);
	}
	assert_int_equal(file_programs(trace, "/db-journal"), 10000);
	mafs_trace_destroy(trace);
}

static void an_endless_path_is_cut_from_the_left(void **state)
{
	struct paths *paths = paths_create();
	char buffer[PATHS_TEXT_BYTES];

	(void)state;
	paths_learn(paths, 2, 3, "a", true);
	paths_learn(paths, 3, 2, "b", true);
	paths_learn(paths, 4, 2, "file", false);
	const char *text = paths_describe(paths, 4, buffer).text;

	assert_memory_equal(text, ".../", 4);
	assert_string_equal(text + strlen(text) - strlen("/b/a/file"), "/b/a/file");
	paths_destroy(paths);
}

static uint64_t all_programs(struct mafs_trace *trace, enum ledger_table table, size_t most_rows)
{
	uint64_t programs = 0;
	size_t count;
	struct ledger_row *rows = trace_get_rows(trace, table, &count);

	assert_in_range(count, 1, most_rows);
	for (size_t i = 0; i < count; i++)
		programs += rows[i].usage.ops[MAFS_OP_PROGRAM];
	free(rows);
	return programs;
}

static void full_tables_still_add_up_and_find_a_late_busy_file(void **state)
{
	enum { FILES = 40000, BUSY = 2, LATE = 30000, EVERY = 50 };
	struct mafs_trace *trace = fixture_create(0);
	const uint32_t stale = trace_origin(trace, TRACE_ORIGIN_NONE, 3);
	char name[16];

	(void)state;
	for (uint32_t i = 0; i < FILES; i++) {
		snprintf(name, sizeof(name), "n%u", i);
		trace_name_inode(trace, 10 + i, PATHS_ROOT, name, false);
		fixture_program(trace, trace_origin(trace, trace_process(trace, name, i), 10 + i),
				1);
		if (i >= LATE && i % EVERY == 0) {
			trace_name_inode(trace, BUSY, PATHS_ROOT, "busy", false);
			program_inode(trace, BUSY, 1);
		}
	}
	const uint64_t busy = (FILES - LATE) / EVERY, other = file_programs(trace, "(other)");

	assert_in_range(file_programs(trace, "/busy"), busy - 2, busy);
	assert_int_equal(all_programs(trace, LEDGER_BY_FILE, LEDGER_FILES), FILES + busy);
	assert_int_equal(all_programs(trace, LEDGER_BY_PROCESS, LEDGER_PROCESSES), FILES + busy);
	fixture_program(trace, stale, 5);
	assert_int_equal(file_programs(trace, "(other)"), other + 5);
	mafs_trace_destroy(trace);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(files_are_shown_by_path),
		cmocka_unit_test(files_follow_their_directory_to_its_new_name),
		cmocka_unit_test(a_busy_file_keeps_its_name_while_others_are_listed),
		cmocka_unit_test(a_busy_directory_keeps_its_name_while_others_are_listed),
		cmocka_unit_test(files_that_lost_their_row_get_another),
		cmocka_unit_test(inodes_that_share_a_slot_stay_apart),
		cmocka_unit_test(names_of_every_length_are_kept_whole),
		cmocka_unit_test(a_file_that_is_made_again_and_again_keeps_one_row),
		cmocka_unit_test(an_endless_path_is_cut_from_the_left),
		cmocka_unit_test(full_tables_still_add_up_and_find_a_late_busy_file),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
