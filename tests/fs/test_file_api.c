/* The public file API: paths, links, open files and their errors. */
#include <errno.h>
#include <mafs/file.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/harness/content.h"
#include "fs/harness/rig.h"
#include "support/unit.h"
#include "util/number.h"

enum { NEW = MAFS_READ | MAFS_WRITE | MAFS_CREATE, RACE_ROUNDS = 1500 };

static int open_rig(void **state, bool threads)
{
	struct rig *rig = must_resize(NULL, sizeof(*rig));
	const struct rig_config config = { .extra_blocks = 150, .threads = threads };

	*state = rig;
	return rig_open(rig, &config) && rig_mount(rig) ? 0 : -1;
}

static int set_up(void **state)
{
	return open_rig(state, false);
}

static int set_up_threads(void **state)
{
	return open_rig(state, true);
}

static int tear_down(void **state)
{
	struct rig *rig = *state;

	assert_rig(rig, rig_unmount(rig) && rig_check(rig) && rig_close(rig));
	free(rig);
	return 0;
}

static struct mafs *fs_of(void **state)
{
	return ((struct rig *)*state)->call.fs;
}

static struct mafs_file *must_open(struct mafs *fs, const char *path, unsigned flags)
{
	struct mafs_file *file;

	assert_int_equal(mafs_open(fs, path, flags, 0640, &file), 0);
	return file;
}

static int open_error(struct mafs *fs, const char *path, unsigned flags)
{
	struct mafs_file *file;
	const int error = mafs_open(fs, path, flags, 0640, &file);

	mafs_close(file);
	return error;
}

static int try_put(struct mafs *fs, const char *path, const char *text)
{
	struct mafs_file *file;
	const int error = mafs_open(fs, path, NEW | MAFS_TRUNCATE, 0640, &file);

	if (error)
		return error;

	const bool written = mafs_write(file, text, strlen(text)) == (ssize_t)strlen(text);

	return mafs_close(file) == 0 && written ? 0 : -EIO;
}

static bool holds(struct mafs *fs, const char *path, const char *text)
{
	struct mafs_file *file;
	char found[64] = "";

	if (mafs_open(fs, path, MAFS_READ, 0, &file) != 0)
		return false;

	const ssize_t count = mafs_read(file, found, sizeof(found) - 1);

	return mafs_close(file) == 0 && count >= 0 && strcmp(found, text) == 0;
}

static struct mafs_attr stat_of(struct mafs *fs, const char *path, unsigned flags)
{
	struct mafs_attr attr;

	assert_int_equal(mafs_stat(fs, path, &attr, flags), 0);
	return attr;
}

static uint64_t inodes_of(struct mafs *fs)
{
	struct mafs_stats stats;

	mafs_get_stats(fs, &stats);
	return stats.inodes;
}

static void reads_and_writes_move_the_position(void **state)
{
	struct mafs *fs = fs_of(state);
	struct mafs_file *file = must_open(fs, "f", NEW);
	struct mafs_file *log = must_open(fs, "f", MAFS_WRITE | MAFS_APPEND);
	char text[4] = "";

	assert_int_equal(mafs_write(file, "abc", 3), 3);
	assert_int_equal(mafs_write(log, "def", 3), 3);
	assert_int_equal(mafs_seek(log, 0, MAFS_SEEK_CUR), 6);
	assert_int_equal(mafs_pwrite(file, "X", 1, 1), 1);
	assert_int_equal(mafs_read(file, text, 2), 2);
	assert_string_equal(text, "de");
	assert_int_equal(mafs_seek(file, -1, MAFS_SEEK_END), 5);
	assert_int_equal(mafs_read(file, text, 3), 1);
	assert_int_equal(mafs_read(file, text, 3), 0);
	assert_int_equal(mafs_seek(file, -7, MAFS_SEEK_CUR), -EINVAL);
	assert_int_equal(mafs_seek(file, INT64_MAX, MAFS_SEEK_CUR), -EOVERFLOW);
	assert_int_equal(mafs_pwrite(file, "X", 1, UINT64_MAX), -EINVAL);
	assert_int_equal(mafs_read(log, text, 1), -EBADF);
	assert_true(holds(fs, "/f", "aXcdef"));
	assert_int_equal(stat_of(fs, "f", 0).mode, S_IFREG | 0640);
	/* Both stay open: the unmount frees them. */
}

static void a_long_write_is_whole_and_a_full_disk_cuts_it_short(void **state)
{
	const size_t bytes = 2 * MIB + 77;
	uint8_t *data = must_resize(NULL, 2 * bytes);
	struct mafs_file *file = must_open(fs_of(state), "f", NEW);
	struct mafs_space space;
	ssize_t count;

	fill_bytes(data, bytes, TEXTURE_RANDOM, 1);
	assert_int_equal(mafs_write(file, data, bytes), bytes);
	assert_int_equal(mafs_pread(file, data + bytes, bytes, 0), bytes);
	assert_memory_equal(data, data + bytes, bytes);
	assert_int_equal(mafs_statfs(fs_of(state), &space), 0);
	assert_int_equal(mafs_allocate(file, bytes, space.total_bytes, 0), -ENOSPC);
	while ((count = mafs_write(file, data, bytes)) > 0)
		continue;
	assert_int_equal(count, -ENOSPC);
	assert_true(stat_of(fs_of(state), "f", 0).size >=
		    bytes + space.free_bytes - VFS_CHUNK_BYTES);
	free(data);
}

static void an_orphan_lasts_until_the_last_of_many_holders_lets_go(void **state)
{
	enum { FILES = 3000, HOLDERS = 3 };
	static struct mafs_file *held[HOLDERS][FILES];
	char path[16];

	for (int i = 0; i < FILES; i++) {
		snprintf(path, sizeof(path), "%d", i);
		for (int holder = 0; holder < HOLDERS; holder++)
			held[holder][i] = must_open(fs_of(state), path, NEW);
		assert_int_equal(mafs_unlink(fs_of(state), path), 0);
	}
	for (int round = 0; round < HOLDERS; round++) {
		assert_int_equal(rig_stats(*state).inodes, FILES + 1);
		for (int i = 0; i < FILES; i++)
			assert_int_equal(mafs_close(held[(i + round) % HOLDERS][i]), 0);
	}
	assert_int_equal(rig_stats(*state).inodes, 1);
}

static void holes_are_made_and_found(void **state)
{
	const int64_t far = INT64_C(1) << 41;
	struct mafs_file *file = must_open(fs_of(state), "f", NEW);

	assert_int_equal(mafs_pwrite(file, "x", 1, (uint64_t)far), 1);
	assert_int_equal(mafs_seek(file, 0, MAFS_SEEK_DATA), far);
	assert_int_equal(mafs_seek(file, far, MAFS_SEEK_HOLE), far + 1);
	assert_int_equal(mafs_punch(file, (uint64_t)far, VFS_CHUNK_BYTES), 0);
	assert_int_equal(mafs_seek(file, 0, MAFS_SEEK_DATA), -ENXIO);
	assert_int_equal(mafs_ftruncate(file, 10), 0);
	assert_int_equal(mafs_allocate(file, 0, 500, MAFS_KEEP_SIZE), 0);
	assert_int_equal(mafs_seek(file, 0, MAFS_SEEK_END), 10);
	assert_int_equal(mafs_allocate(file, 0, 500, 0), 0);
	assert_int_equal(mafs_seek(file, 0, MAFS_SEEK_END), 500);
}

static void open_refuses_what_posix_does(void **state)
{
	static const struct {
		const char *path;
		unsigned flags;
		int error;
	} cases[] = {
		{ "", MAFS_READ, -ENOENT },
		{ "none", MAFS_READ, -ENOENT },
		{ "none/f", NEW, -ENOENT },
		{ "none/", NEW, -EISDIR },
		{ "f", NEW | MAFS_EXCLUSIVE, -EEXIST },
		{ "f/", MAFS_READ, -ENOTDIR },
		{ "f/..", MAFS_READ, -ENOTDIR },
		{ "f", MAFS_DIRECTORY, -ENOTDIR },
		{ "/", MAFS_WRITE, -EISDIR },
		{ "f", MAFS_READ | MAFS_TRUNCATE, -EINVAL },
		{ "f", MAFS_EXCLUSIVE, -EINVAL },
		{ "f", MAFS_EXCHANGE, -EINVAL },
		{ "fifo", MAFS_READ, -ENXIO },
		{ "fifo", 0, 0 },
		{ "loop", MAFS_READ, -ELOOP },
		{ "dangling", MAFS_READ | MAFS_NOFOLLOW, -ELOOP },
		{ "dangling", NEW | MAFS_EXCLUSIVE, -EEXIST },
		{ "dangling", NEW, 0 },
		{ "target", MAFS_READ, 0 },
	};
	struct mafs *fs = fs_of(state);
	char path[MAFS_PATH_MAX + 2] = "";

	assert_int_equal(try_put(fs, "f", "kept"), 0);
	assert_int_equal(mafs_mknod(fs, "fifo", S_IFIFO | 0600, 0, 0), 0);
	assert_int_equal(mafs_symlink(fs, "./loop", "loop"), 0);
	assert_int_equal(mafs_symlink(fs, "target", "dangling"), 0);
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		if (open_error(fs, cases[i].path, cases[i].flags) != cases[i].error)
			fail_msg("case %zu", i);
	assert_int_equal(open_error(fs, memset(path, 'n', MAFS_NAME_MAX), NEW), 0);
	assert_int_equal(open_error(fs, memset(path, 'n', MAFS_NAME_MAX + 1), NEW), -ENAMETOOLONG);
	assert_int_equal(open_error(fs, memset(path, '/', MAFS_PATH_MAX), MAFS_READ), 0);
	assert_int_equal(open_error(fs, memset(path, '/', MAFS_PATH_MAX + 1), 0), -ENAMETOOLONG);
	assert_true(holds(fs, "f", "kept"));
}

static void paths_follow_dots_and_symbolic_links(void **state)
{
	struct mafs *fs = fs_of(state);
	char target[8];

	assert_int_equal(mafs_mkdir(fs, "a", 0755), 0);
	assert_int_equal(mafs_mkdir(fs, "a/b/", 0755), 0);
	assert_int_equal(try_put(fs, "a/f", "text"), 0);
	assert_int_equal(mafs_symlink(fs, "a/b", "down"), 0);
	assert_int_equal(mafs_symlink(fs, "../f", "a/b/up"), 0);
	assert_int_equal(mafs_symlink(fs, "/down/", "a/absolute"), 0);
	assert_true(holds(fs, "//../a/./b/..//f", "text"));
	assert_true(holds(fs, "down/../f", "text"));
	assert_true(holds(fs, "a/absolute/up", "text"));
	assert_true(S_ISLNK(stat_of(fs, "down", MAFS_NOFOLLOW).mode));
	assert_true(S_ISDIR(stat_of(fs, "down/", MAFS_NOFOLLOW).mode));
	assert_int_equal(mafs_readlink(fs, "down/up", target, 5), 4);
	assert_string_equal(target, "../f");
	assert_int_equal(mafs_readlink(fs, "down/up", target, 4), -ERANGE);
	assert_int_equal(mafs_readlink(fs, "a/f", target, sizeof(target)), -EINVAL);
	assert_int_equal(mafs_rmdir(fs, "down/"), -ENOTDIR);
	assert_int_equal(mafs_unlink(fs, "down"), 0);
	assert_true(holds(fs, "a/b/up", "text"));
}

static void names_are_linked_moved_and_removed(void **state)
{
	struct mafs *fs = fs_of(state);

	assert_int_equal(mafs_mkdir(fs, "d", 0755), 0);
	assert_int_equal(mafs_mkdir(fs, "d/.", 0755), -EEXIST);
	assert_int_equal(try_put(fs, "d/one", "1") | try_put(fs, "two", "2"), 0);
	assert_int_equal(mafs_link(fs, "d/one", "also"), 0);
	assert_int_equal(stat_of(fs, "d/one", 0).links, 2);
	assert_int_equal(mafs_link(fs, "d", "e"), -EPERM);
	assert_int_equal(mafs_rename(fs, "two", "also", MAFS_EXCLUSIVE), -EEXIST);
	assert_int_equal(mafs_rename(fs, "two", "also", MAFS_EXCLUSIVE | MAFS_EXCHANGE), -EINVAL);
	assert_int_equal(mafs_rename(fs, "two", "new/", 0), -ENOTDIR);
	assert_int_equal(mafs_rename(fs, "d/..", "e", 0), -EBUSY);
	assert_int_equal(mafs_rename(fs, "two", "also", MAFS_EXCHANGE), 0);
	assert_true(holds(fs, "two", "1") && holds(fs, "also", "2"));
	assert_int_equal(mafs_rename(fs, "two", "also", 0), 0);
	assert_int_equal(mafs_rmdir(fs, "d"), -ENOTEMPTY);
	assert_int_equal(mafs_rmdir(fs, "/"), -EBUSY);
	assert_int_equal(mafs_unlink(fs, "d"), -EISDIR);
	assert_int_equal(mafs_unlink(fs, "d/one") | mafs_unlink(fs, "also") | mafs_rmdir(fs, "d"),
			 0);
	assert_int_equal(inodes_of(fs), 1);
	assert_int_equal(mafs_mknod(fs, "null", S_IFCHR | 0666, 1, 3), 0);
	assert_int_equal(stat_of(fs, "null", 0).device_minor, 3);
	assert_int_equal(mafs_mknod(fs, "dir", S_IFDIR, 0, 0), -EINVAL);
}

static void an_unlinked_file_lasts_until_its_last_close(void **state)
{
	struct mafs *fs = fs_of(state);
	struct mafs_file *first = must_open(fs, "f", NEW), *second = must_open(fs, "f", MAFS_READ);
	const struct vfs_call call = { .fs = fs };
	const uint64_t ino = stat_of(fs, "f", 0).ino;
	struct vfs_attr attr;
	char letter;

	assert_int_equal(mafs_unlink(fs, "f"), 0);
	assert_int_equal(mafs_write(first, "x", 1), 1);
	assert_int_equal(mafs_close(first), 0);
	assert_int_equal(mafs_read(second, &letter, 1), 1);
	assert_int_equal(letter, 'x');
	assert_int_equal(mafs_close(second), 0);
	assert_int_equal(vfs_getattr(&call, ino, &attr), -ENOENT);
}

static void a_listing_can_be_resumed(void **state)
{
	struct mafs *fs = fs_of(state);
	struct mafs_file *dir = must_open(fs, "/", MAFS_READ | MAFS_DIRECTORY);
	struct mafs_entry first, second;

	assert_int_equal(mafs_mkdir(fs, "a", 0) | mafs_mkdir(fs, "b", 0), 0);
	assert_int_equal(mafs_readdir(dir, &first), 1);
	assert_int_equal(first.ino, stat_of(fs, first.name, 0).ino);
	assert_int_equal(first.type, S_IFDIR);

	const int64_t position = mafs_seek(dir, 0, MAFS_SEEK_CUR);

	assert_true(rig_remount(*state));
	dir = must_open(fs_of(state), "/", MAFS_READ);
	assert_int_equal(mafs_seek(dir, position, MAFS_SEEK_SET), position);
	assert_int_equal(mafs_readdir(dir, &second), 1);
	assert_string_not_equal(first.name, second.name);
	assert_int_equal(mafs_readdir(dir, &second), 0);
	assert_int_equal(mafs_read(dir, &second, 1), -EISDIR);
}

static void attributes_and_xattrs_go_to_the_link_or_its_target(void **state)
{
	struct mafs *fs = fs_of(state);
	struct mafs_attr wanted = { .mode = 04711, .uid = 7, .size = 2, .mtime = { -5, 9 } };
	const unsigned which = MAFS_SET_MODE | MAFS_SET_UID | MAFS_SET_SIZE | MAFS_SET_MTIME;
	char text[16];

	assert_int_equal(try_put(fs, "f", "text") | mafs_symlink(fs, "f", "l"), 0);
	assert_int_equal(mafs_setattr(fs, "l", which, &wanted, 0), 0);
	assert_int_equal(stat_of(fs, "f", 0).mode, S_IFREG | 04711);
	assert_int_equal(stat_of(fs, "f", 0).mtime.seconds, -5);
	assert_int_equal(stat_of(fs, "l", MAFS_NOFOLLOW).uid, 0);
	assert_true(holds(fs, "f", "te"));
	wanted.mtime.nanoseconds = 1000000000;
	assert_int_equal(mafs_setattr(fs, "f", MAFS_SET_MTIME, &wanted, 0), -EINVAL);

	assert_int_equal(mafs_setxattr(fs, "l", "user.a", "1", 1, MAFS_REPLACE), -ENODATA);
	assert_int_equal(mafs_setxattr(fs, "l", "user.a", "1", 1, MAFS_EXCLUSIVE), 0);
	assert_int_equal(mafs_setxattr(fs, "f", "user.a", "2", 1, MAFS_EXCLUSIVE), -EEXIST);
	assert_int_equal(mafs_getxattr(fs, "l", "user.a", text, 1, MAFS_NOFOLLOW), -ENODATA);
	assert_int_equal(mafs_getxattr(fs, "f", "user.a", text, 1, 0), 1);
	assert_int_equal(text[0], '1');
	assert_int_equal(mafs_listxattr(fs, "f", text, sizeof(text), 0), sizeof("user.a"));
	assert_string_equal(text, "user.a");
	assert_int_equal(mafs_removexattr(fs, "f", "user.a", MAFS_READ), -EINVAL);
	assert_int_equal(mafs_removexattr(fs, "f", "user.a", 0), 0);
	assert_int_equal(mafs_listxattr(fs, "f", NULL, 0, 0), 0);
}

static void synced_writes_survive_a_cut_and_a_read_only_mount_takes_none(void **state)
{
	struct rig *rig = *state;
	struct mafs_file *file = must_open(fs_of(state), "f", NEW | MAFS_SYNC);

	assert_int_equal(mafs_write(file, "kept", 4), 4);
	assert_rig(rig, rig_cut(rig, MAFS_TEAR_RANDOM) && rig_mount(rig));
	file = must_open(fs_of(state), "e", NEW);
	assert_int_equal(mafs_write(file, "too", 3), 3);
	assert_int_equal(mafs_fsync(file), 0);
	assert_rig(rig, rig_cut(rig, MAFS_TEAR_RANDOM));
	rig_power_on(rig);
	assert_int_equal(rig_try_mount(rig, true), 0);
	assert_true(holds(fs_of(state), "f", "kept") && holds(fs_of(state), "e", "too"));
	assert_int_equal(open_error(fs_of(state), "f", MAFS_WRITE), -EROFS);
	assert_int_equal(open_error(fs_of(state), "g", NEW), -EROFS);
	assert_rig(rig, rig_remount(rig));
}

static void *replace_again_and_again(void *fs)
{
	for (int i = 0; i < RACE_ROUNDS; i++)
		if (try_put(fs, "new", "whole") || mafs_rename(fs, "new", "file", 0) ||
		    mafs_symlink(fs, "file", "new") || mafs_rename(fs, "new", "link", 0))
			return NULL;
	return fs;
}

static void *read_again_and_again(void *fs)
{
	for (int i = 0; i < 2 * RACE_ROUNDS; i++)
		if (!holds(fs, "link", "whole") || open_error(fs, "both", NEW))
			return NULL;
	return fs;
}

static void a_path_that_is_replaced_is_never_missing(void **state)
{
	struct mafs *fs = fs_of(state);
	pthread_t threads[3];
	void *results[COUNT_OF(threads)];

	assert_int_equal(try_put(fs, "file", "whole") | mafs_symlink(fs, "file", "link"), 0);
	for (size_t i = 0; i < COUNT_OF(threads); i++)
		assert_int_equal(pthread_create(&threads[i], NULL,
						i ? read_again_and_again : replace_again_and_again,
						fs),
				 0);
	for (size_t i = 0; i < COUNT_OF(threads); i++)
		assert_int_equal(pthread_join(threads[i], &results[i]), 0);
	for (size_t i = 0; i < COUNT_OF(threads); i++)
		assert_non_null(results[i]);
	assert_int_equal(inodes_of(fs), 4);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(reads_and_writes_move_the_position),
		TEST(a_long_write_is_whole_and_a_full_disk_cuts_it_short),
		TEST(an_orphan_lasts_until_the_last_of_many_holders_lets_go),
		TEST(holes_are_made_and_found),
		TEST(open_refuses_what_posix_does),
		TEST(paths_follow_dots_and_symbolic_links),
		TEST(names_are_linked_moved_and_removed),
		TEST(an_unlinked_file_lasts_until_its_last_close),
		TEST(a_listing_can_be_resumed),
		TEST(attributes_and_xattrs_go_to_the_link_or_its_target),
		TEST(synced_writes_survive_a_cut_and_a_read_only_mount_takes_none),
		cmocka_unit_test_setup_teardown(a_path_that_is_replaced_is_never_missing,
						set_up_threads, tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
