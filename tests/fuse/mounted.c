#include "fuse/mounted.h"

#include <stdio.h>
#include <stdlib.h>

#include "util/number.h"

enum { SKIPPED = 77 };

void mounted_find_programs(char self[PATH_MAX], char mafs[PATH_MAX])
{
	const char *ci = getenv("CI");

	if (access("/dev/fuse", R_OK | W_OK)) {
		puts("/dev/fuse is missing or not usable");
		exit(ci && !strcmp(ci, "true") ? EXIT_FAILURE : SKIPPED);
	}
	if (!realpath("/proc/self/exe", self)) {
		perror("cannot find this program");
		exit(EXIT_FAILURE);
	}
	snprintf(mafs, PATH_MAX, "%.*s../mafs", (int)(basename(self) - self), self);
}

void mounted_enter(void)
{
	const char *dir = getenv("MAFS_DIR");
	char self[PATH_MAX], mafs[PATH_MAX];

	if (dir && !chdir(dir))
		return;
	mounted_find_programs(self, mafs);
	execl(mafs, mafs, "run", "--size=32M", "--devices=2", "--clock=virtual", "--", self,
	      (char *)NULL);
	perror("cannot run mafs");
	exit(EXIT_FAILURE);
}

void mounted_make_noise(char *data, size_t bytes, uint64_t seed)
{
	for (size_t i = 0; i < bytes; i++)
		data[i] = (char)random_next(&seed);
}

int mounted_create(const char *path, const char *text)
{
	const int fd = open(path, O_RDWR | O_CREAT | O_EXCL, 0666);

	assert_ok(fd);
	assert_int_equal(write(fd, text, strlen(text)), strlen(text));
	return fd;
}

struct statx mounted_stat(const char *path)
{
	struct statx info;

	assert_ok(statx(AT_FDCWD, path, AT_STATX_FORCE_SYNC | AT_SYMLINK_NOFOLLOW,
			STATX_BASIC_STATS, &info));
	return info;
}

void mounted_expect(int fd, off_t offset, const void *expected, size_t bytes)
{
	void *found = test_malloc(bytes);

	assert_int_equal(posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED), 0);
	assert_int_equal(pread(fd, found, bytes, offset), bytes);
	assert_memory_equal(found, expected, bytes);
	test_free(found);
}
