#include "cli/mounts.h"

#include <errno.h>
#include <fcntl.h>
#include <mntent.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/statfs.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/status.h"

/* realpath(), which also works when the last component is a stale mount and has a final slash. */
static bool resolve(const char *path, char *absolute)
{
	char bare[PATH_MAX];
	size_t length = (size_t)snprintf(bare, sizeof(bare), "%s", path);

	if (length >= sizeof(bare))
		return false;
	while (length > 1 && bare[length - 1] == '/')
		bare[--length] = '\0';
	return realpath(bare, absolute) != NULL;
}

static bool is_mafs(const struct mntent *mount)
{
	return !strcmp(mount->mnt_type, "fuse.mafs");
}

/* A mount of real chips has a comma list of devices for its source. */
static bool source_holds(const char *source, const char *path)
{
	const size_t length = strlen(path);

	if (strncmp(source, "/dev/", strlen("/dev/")) != 0)
		return !strcmp(source, path);
	for (const char *item = source; item; item = strchr(item, ',')) {
		item += *item == ',';
		if (!strncmp(item, path, length) && (!item[length] || item[length] == ','))
			return true;
	}
	return false;
}

static bool find(const char *path, bool by_source, struct mount_entry *entry)
{
	char absolute[PATH_MAX], line[4 * PATH_MAX];
	struct mntent mount;
	bool found = false;
	FILE *table = resolve(path, absolute) ? setmntent("/proc/self/mounts", "re") : NULL;

	if (!table)
		return false;
	/* Of several mounts on one directory, the last is the one that shows. */
	while (getmntent_r(table, &mount, line, sizeof(line))) {
		if (by_source ? !source_holds(mount.mnt_fsname, absolute)
			      : strcmp(mount.mnt_dir, absolute) != 0)
			continue;
		if (by_source && (!is_mafs(&mount) || mounts_is_stale(mount.mnt_dir)))
			continue;
		found = is_mafs(&mount);
		snprintf(entry->dir, sizeof(entry->dir), "%s", mount.mnt_dir);
	}
	endmntent(table);
	return found;
}

bool mounts_find_dir(const char *dir, struct mount_entry *entry)
{
	return find(dir, false, entry);
}

int mounts_need_dir(const char *dir, struct mount_entry *entry)
{
	if (mounts_find_dir(dir, entry))
		return STATUS_OK;
	return cli_fail("%s is not a mafs mount; give the directory that 'mafs mount' was given",
			dir);
}

bool mounts_find_image(const char *path, struct mount_entry *entry)
{
	return find(path, true, entry);
}

bool mounts_is_stale(const char *dir)
{
	struct statfs space;

	/* Unlike stat(), this is never answered from the kernel's cache. */
	return statfs(dir, &space) && (errno == ENOTCONN || errno == ECONNABORTED);
}

int mounts_refuse_stale(const char *dir)
{
	return cli_fail(
		"%s is a stale mount, whose daemon has gone; clear it with 'mafs umount %s'", dir,
		dir);
}

/* fusermount3 gives its reason only as text. For the user's own mount it is nearly always use. */
static int unmount_as_user(const char *dir, bool lazily)
{
	char *const words[] = { "fusermount3", lazily ? "-uqz" : "-uq", "--", (char *)dir, NULL };
	posix_spawn_file_actions_t files;
	pid_t child = 0;
	int status = 0;

	posix_spawn_file_actions_init(&files);
	posix_spawn_file_actions_addopen(&files, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
	const int error = posix_spawnp(&child, words[0], &files, NULL, words, environ);

	posix_spawn_file_actions_destroy(&files);
	if (error || waitpid(child, &status, 0) < 0)
		return -EPERM;
	if (status)
		return lazily ? -EPERM : -EBUSY;
	return 0;
}

int mounts_unmount(const char *dir, bool lazily)
{
	if (!umount2(dir, UMOUNT_NOFOLLOW | (lazily ? MNT_DETACH : 0)))
		return 0;
	return errno == EPERM ? unmount_as_user(dir, lazily) : -errno;
}
