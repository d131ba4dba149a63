/* For tests that make system calls on a mount. */
#ifndef TESTS_FUSE_MOUNTED_H
#define TESTS_FUSE_MOUNTED_H

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/unit.h"

#define assert_ok(call) assert_int_equal((call) < 0 ? errno : 0, 0)
#define assert_fails(call, error) assert_int_equal((call) < 0 ? errno : 0, error)

/* The paths of this program and of the command. Ends the test if FUSE cannot be used. */
void mounted_find_programs(char self[PATH_MAX], char mafs[PATH_MAX]);
/* Runs this program again under `mafs run`, and returns in that copy, in the mount's root. */
void mounted_enter(void);
/* Makes a file that holds `text`, and returns it open for reading and writing. */
int mounted_create(const char *path, const char *text);
/* Fills `data` with incompressible bytes. */
void mounted_make_noise(char *data, size_t bytes, uint64_t seed);
/* These two ask the daemon, not the kernel's caches. */
struct statx mounted_stat(const char *path);
void mounted_expect(int fd, off_t offset, const void *expected, size_t bytes);

#endif
