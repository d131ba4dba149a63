/* Names, listings and attributes, through the kernel. */
#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>

#include "fuse/mounted.h"

static void rename_obeys_its_flags(void **state)
{
	const int kept = mounted_create("b", "second");

	(void)state;
	close(mounted_create("a", "first"));
	assert_ok(mkdir("dir", 0755));
	assert_fails(renameat2(AT_FDCWD, "a", AT_FDCWD, "b", RENAME_NOREPLACE), EEXIST);
	assert_ok(renameat2(AT_FDCWD, "a", AT_FDCWD, "dir", RENAME_EXCHANGE));
	assert_true(S_ISDIR(mounted_stat("a").stx_mode));
	assert_int_equal(renameat2(AT_FDCWD, "dir", AT_FDCWD, "c", RENAME_WHITEOUT), -1);
	assert_ok(rename("dir", "b"));
	assert_int_equal(mounted_stat("b").stx_size, 5);
	mounted_expect(kept, 0, "second", 6);
	close(kept);
}

static void every_kind_of_inode_can_be_made(void **state)
{
	char target[PATH_MAX] = "", found[PATH_MAX];

	(void)state;
	memset(target, 't', sizeof(target) - 1);
	assert_ok(symlink(target, "symbolic"));
	assert_int_equal(readlink("symbolic", found, sizeof(found)), sizeof(target) - 1);
	assert_ok(mkfifo("fifo", 0600));
	assert_ok(mknod("socket", S_IFSOCK | 0600, 0));
	assert_ok(link("fifo", "hard"));
	assert_int_equal(mounted_stat("fifo").stx_nlink, 2);
	assert_int_equal(mounted_stat("socket").stx_mode, S_IFSOCK | 0600);
	if (mknod("device", S_IFCHR | 0600, makedev(259, 70000)) && errno == EPERM)
		skip();
	assert_int_equal(mounted_stat("device").stx_rdev_major, 259);
	assert_int_equal(mounted_stat("device").stx_rdev_minor, 70000);
}

static void a_name_has_up_to_255_of_any_bytes(void **state)
{
	char name[NAME_MAX + 2] = "";

	(void)state;
	for (int i = 0; i < NAME_MAX; i++)
		name[i] = (char)(i + 1 == '/' ? '_' : i + 1);
	assert_ok(mkdir(name, 0700));
	name[NAME_MAX] = 'x';
	assert_fails(mkdir(name, 0700), ENAMETOOLONG);
	assert_fails(access(name, F_OK), ENAMETOOLONG);
}

static void a_listing_shows_each_entry_once_while_others_come_and_go(void **state)
{
	enum { FILES = 600 };
	int seen[FILES] = { 0 };
	char path[64];

	(void)state;
	assert_ok(mkdir("list", 0755));
	for (int i = 0; i < FILES; i++) {
		snprintf(path, sizeof(path), "list/%d", i);
		assert_ok(mknod(path, S_IFREG | 0600, 0));
	}
	DIR *dir = opendir("list");

	for (struct dirent *entry = NULL; dir && (entry = readdir(dir));) {
		const long number = strtol(entry->d_name, NULL, 10);

		if (!strcmp(entry->d_name, ".."))
			assert_int_equal(entry->d_ino, mounted_stat(".").stx_ino);
		if (entry->d_name[0] < '0' || entry->d_name[0] > '9')
			continue;
		assert_int_equal(entry->d_type, DT_REG);
		seen[number]++;
		snprintf(path, sizeof(path), "moved%ld", number);
		assert_ok(renameat(dirfd(dir), entry->d_name, dirfd(dir), path));
		if (number % 7 == 0 && sizeof(long) == sizeof(off_t))
			seekdir(dir, telldir(dir));
	}
	for (int i = 0; i < FILES; i++)
		assert_int_equal(seen[i], 1);
	if (dir)
		closedir(dir);
}

static void times_keep_nanoseconds_and_a_read_changes_none(void **state)
{
	const struct timespec times[] = { { -86400, 999999999 }, { (time_t)1 << 33, 1 } };
	const struct timespec only_now[] = { { 0, UTIME_OMIT }, { 0, UTIME_NOW } };
	const int fd = mounted_create("timed", "x");

	(void)state;
	assert_ok(futimens(fd, times));
	mounted_expect(fd, 0, "x", 1);
	assert_int_equal(mounted_stat("timed").stx_mtime.tv_sec, times[1].tv_sec);
	assert_ok(futimens(fd, only_now));
	const struct statx info = mounted_stat("timed");

	assert_int_equal(info.stx_atime.tv_sec, times[0].tv_sec);
	assert_int_equal(info.stx_atime.tv_nsec, times[0].tv_nsec);
	assert_in_range(info.stx_mtime.tv_sec, info.stx_ctime.tv_sec - 1,
			info.stx_ctime.tv_sec + 1);
	close(fd);
}

static void xattrs_hold_64_kib_and_obey_their_flags(void **state)
{
	static char value[XATTR_SIZE_MAX], found[XATTR_SIZE_MAX];
	const int fd = mounted_create("attributed", "");

	(void)state;
	for (size_t i = 0; i < sizeof(value); i++)
		value[i] = (char)(i % 251);
	assert_fails(fsetxattr(fd, "user.big", value, 1, XATTR_REPLACE), ENODATA);
	assert_ok(fsetxattr(fd, "user.big", value, sizeof(value), XATTR_CREATE));
	assert_fails(fsetxattr(fd, "user.big", value, 1, XATTR_CREATE), EEXIST);
	assert_int_equal(fgetxattr(fd, "user.big", NULL, 0), sizeof(value));
	assert_fails(fgetxattr(fd, "user.big", found, 1), ERANGE);
	assert_int_equal(fgetxattr(fd, "user.big", found, sizeof(found)), sizeof(value));
	assert_memory_equal(found, value, sizeof(value));
	assert_int_equal(flistxattr(fd, found, sizeof(found)), sizeof("user.big"));
	assert_ok(fremovexattr(fd, "user.big"));
	assert_fails(fremovexattr(fd, "user.big"), ENODATA);
	close(fd);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(rename_obeys_its_flags),
		cmocka_unit_test(every_kind_of_inode_can_be_made),
		cmocka_unit_test(a_name_has_up_to_255_of_any_bytes),
		cmocka_unit_test(a_listing_shows_each_entry_once_while_others_come_and_go),
		cmocka_unit_test(times_keep_nanoseconds_and_a_read_changes_none),
		cmocka_unit_test(xattrs_hold_64_kib_and_obey_their_flags),
	};

	mounted_enter();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
