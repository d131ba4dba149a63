/* The workloads' calls as system calls. */
#include "workloads/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

static int root_of(const void *self)
{
	return *(const int *)self;
}

static ssize_t size_or_errno(ssize_t result)
{
	return result < 0 ? -errno : result;
}

static int or_errno(int result)
{
	return result < 0 ? -errno : result;
}

static int host_open(void *self, const char *path, int flags)
{
	return or_errno(openat(root_of(self), path, flags, 0644));
}

static int host_close(void *self, int file)
{
	(void)self;
	return or_errno(close(file));
}

static ssize_t host_read(void *self, int file, void *data, size_t bytes, uint64_t offset)
{
	(void)self;
	return size_or_errno(pread(file, data, bytes, (off_t)offset));
}

static ssize_t host_write(void *self, int file, const void *data, size_t bytes, uint64_t offset)
{
	(void)self;
	return size_or_errno(pwrite(file, data, bytes, (off_t)offset));
}

static int host_fsync(void *self, int file)
{
	(void)self;
	return or_errno(fsync(file));
}

static int host_mkdir(void *self, const char *path)
{
	return or_errno(mkdirat(root_of(self), path, 0755));
}

static int host_rmdir(void *self, const char *path)
{
	return or_errno(unlinkat(root_of(self), path, AT_REMOVEDIR));
}

static int host_unlink(void *self, const char *path)
{
	return or_errno(unlinkat(root_of(self), path, 0));
}

static int host_rename(void *self, const char *from, const char *to)
{
	return or_errno(renameat(root_of(self), from, root_of(self), to));
}

static int host_symlink(void *self, const char *target, const char *path)
{
	return or_errno(symlinkat(target, root_of(self), path));
}

static int host_readlink(void *self, const char *path, char *target)
{
	const ssize_t length = readlinkat(root_of(self), path, target, FILES_PATH_BYTES - 1);

	if (length < 0)
		return -errno;
	target[length] = '\0';
	return 0;
}

static int host_lstat(void *self, const char *path, struct files_status *status)
{
	struct stat found;

	if (fstatat(root_of(self), path, &found, AT_SYMLINK_NOFOLLOW) < 0)
		return -errno;
	*status = (struct files_status){ found.st_mode, (uint64_t)found.st_size };
	return 0;
}

static int visit_entries(DIR *directory, files_visitor *visit, void *context)
{
	int result = 0;

	while (!result) {
		errno = 0;
		const struct dirent *entry = readdir(directory);

		if (!entry)
			return -errno;
		if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
			result = visit(context, entry->d_name);
	}
	return result;
}

static int host_list(void *self, const char *path, files_visitor *visit, void *context)
{
	const int file = host_open(self, path, O_RDONLY | O_DIRECTORY);

	if (file < 0)
		return file;
	DIR *directory = fdopendir(file);

	if (!directory) {
		close(file);
		return -ENOMEM;
	}
	const int result = visit_entries(directory, visit, context);

	closedir(directory);
	return result;
}

static int host_used_bytes(void *self, uint64_t *bytes)
{
	struct statvfs space;

	if (fstatvfs(root_of(self), &space) < 0)
		return -errno;
	*bytes = (uint64_t)(space.f_blocks - space.f_bfree) * space.f_frsize;
	return 0;
}

static const struct files_functions host_functions = {
	.open = host_open,
	.close = host_close,
	.read = host_read,
	.write = host_write,
	.fsync = host_fsync,
	.mkdir = host_mkdir,
	.rmdir = host_rmdir,
	.unlink = host_unlink,
	.rename = host_rename,
	.symlink = host_symlink,
	.readlink = host_readlink,
	.lstat = host_lstat,
	.list = host_list,
	.used_bytes = host_used_bytes,
};

int host_files_open(const char *directory, struct files *files)
{
	const int file = open(directory, O_RDONLY | O_DIRECTORY);

	if (file < 0)
		return -errno;
	int *root = malloc(sizeof(*root));

	if (!root) {
		close(file);
		return -ENOMEM;
	}
	*root = file;
	*files = (struct files){ &host_functions, root };
	return 0;
}

void host_files_close(struct files *files)
{
	close(root_of(files->self));
	free(files->self);
}
