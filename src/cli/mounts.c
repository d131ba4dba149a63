#include "cli/mounts.h"

#include <errno.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statfs.h>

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
		if (strcmp(by_source ? mount.mnt_fsname : mount.mnt_dir, absolute) != 0)
			continue;
		if (by_source && (!is_mafs(&mount) || mounts_is_stale(mount.mnt_dir)))
			continue;
		found = is_mafs(&mount);
		snprintf(entry->source, sizeof(entry->source), "%s", mount.mnt_fsname);
		snprintf(entry->dir, sizeof(entry->dir), "%s", mount.mnt_dir);
	}
	endmntent(table);
	return found;
}

bool mounts_find_dir(const char *dir, struct mount_entry *entry)
{
	return find(dir, false, entry);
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
