#include "cli/host/new_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/host/in_use.h"
#include "text/status.h"

static int refuse_existing(const struct new_file *file)
{
	return cli_fail("%s already exists; give --force to replace it", file->name);
}

static int refuse_name(const struct new_file *file)
{
	return cli_fail("cannot create %s: %s; choose another name", file->name, strerror(errno));
}

/*
 * Decides which file will be replaced, if any. A symbolic link is followed, so that it stays a
 * link. An image that is in use is refused even with `force`.
 */
static int choose_target(struct new_file *file)
{
	struct stat info;

	if (snprintf(file->target, PATH_MAX, "%s", file->name) >= PATH_MAX || !*file->target)
		return cli_usage("'%s' cannot be a file's name; choose another", file->name);
	if (!stat(file->name, &info) && !S_ISREG(info.st_mode))
		return cli_fail("%s is not a regular file; give the name of the file to make",
				file->name);
	if (lstat(file->name, &info))
		return errno == ENAMETOOLONG ? refuse_name(file) : STATUS_OK;
	if (!file->force)
		return refuse_existing(file);
	if (!realpath(file->name, file->target))
		return cli_fail("cannot follow %s: %s; remove it", file->name, strerror(errno));
	return in_use_check(file->name);
}

int new_file_begin(const char *name, bool force, struct new_file *file)
{
	*file = (struct new_file){ .name = name, .force = force };
	const int status = choose_target(file);

	return status ? status : scratch_name_beside(file->target, &file->scratch);
}

/*
 * Renames without replacing a file that has appeared in the meantime. Some file systems lack
 * RENAME_NOREPLACE, and old kernels, pseudo and some sandboxes lack the call. Then it looks first.
 */
static int rename_to_new_name(const char *from, const char *to)
{
	struct stat info;

	if (!renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE))
		return 0;
	if (errno != EINVAL && errno != ENOSYS && errno != EPERM)
		return -1;
	if (lstat(to, &info))
		return rename(from, to);
	errno = EEXIST;
	return -1;
}

static int publish(const struct new_file *file)
{
	const int failed =
		(file->force ? rename : rename_to_new_name)(file->scratch.path, file->target);

	if (failed && errno == EEXIST)
		return refuse_existing(file);
	if (failed)
		return refuse_name(file);
	return STATUS_OK;
}

int new_file_end(struct new_file *file, int status)
{
	if (!status)
		status = publish(file);
	scratch_remove(&file->scratch);
	return status;
}

int new_file_check(const char *name, bool force)
{
	struct new_file file;
	const int status = new_file_begin(name, force, &file);

	if (!status)
		scratch_remove(&file.scratch);
	return status;
}

bool new_file_is_same(const char *a, const char *b)
{
	struct stat first, second;

	return !stat(a, &first) && !stat(b, &second) && first.st_dev == second.st_dev &&
	       first.st_ino == second.st_ino;
}
