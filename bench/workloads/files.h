/*
 * The file calls that the workloads make. One table sends them to the host's kernel and another
 * straight to the library, so every file system under test sees the same calls.
 *
 * They have their POSIX meanings, and return a negative errno on failure. Paths are relative.
 */
#ifndef BENCH_WORKLOADS_FILES_H
#define BENCH_WORKLOADS_FILES_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

enum { FILES_PATH_BYTES = 4096 };

struct files_status {
	uint32_t mode;
	uint64_t size;
};

/* Is given each name in a directory. A result other than 0 ends the listing. */
typedef int files_visitor(void *context, const char *name);

struct files_functions {
	int (*open)(void *self, const char *path, int flags);
	int (*close)(void *self, int file);
	ssize_t (*read)(void *self, int file, void *data, size_t bytes, uint64_t offset);
	ssize_t (*write)(void *self, int file, const void *data, size_t bytes, uint64_t offset);
	int (*fsync)(void *self, int file);
	int (*mkdir)(void *self, const char *path);
	int (*rmdir)(void *self, const char *path);
	int (*unlink)(void *self, const char *path);
	int (*rename)(void *self, const char *from, const char *to);
	int (*symlink)(void *self, const char *target, const char *path);
	/* Copies the target and a NUL into FILES_PATH_BYTES. */
	int (*readlink)(void *self, const char *path, char *target);
	int (*lstat)(void *self, const char *path, struct files_status *status);
	int (*list)(void *self, const char *path, files_visitor *visit, void *context);
	int (*used_bytes)(void *self, uint64_t *bytes);
};

struct files {
	const struct files_functions *functions;
	void *self;
};

/* The files below a directory of the host. */
int host_files_open(const char *directory, struct files *files);
void host_files_close(struct files *files);

#endif
