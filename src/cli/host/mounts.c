#include "cli/host/mounts.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <mntent.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/statfs.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <unistd.h>

#include "text/status.h"

/* Is realpath(), but drops final slashes first, with which that would fail on a stale mount. */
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

/* Looks for `path` among the mounts' directories, or with `by_source` among their images. */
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

/* The kernel writes a space, a tab, a newline and a backslash as a backslash and three digits. */
static void unescape_dir(const char *text, struct mount_entry *entry)
{
	size_t length = 0;

	for (; *text && length < sizeof(entry->dir) - 1; length++) {
		if (*text == '\\' && strspn(text + 1, "01234567") >= 3) {
			entry->dir[length] =
				(char)((text[1] - '0') * 64 + (text[2] - '0') * 8 + text[3] - '0');
			text += 4;
		} else {
			entry->dir[length] = *text++;
		}
	}
	entry->dir[length] = '\0';
}

/* A line of mountinfo begins with two numbers, the device, the mount's root and its directory. */
static bool line_has_device(char *line, const char *device, struct mount_entry *entry)
{
	enum { DEVICE_FIELD = 2, DIR_FIELD = 4, FIELDS };
	const char *fields[FIELDS];

	if (!strstr(line, " - fuse.mafs "))
		return false;
	for (size_t i = 0; i < FIELDS; i++)
		if (!(fields[i] = strsep(&line, " ")))
			return false;
	if (strcmp(fields[DEVICE_FIELD], device) != 0)
		return false;
	unescape_dir(fields[DIR_FIELD], entry);
	return true;
}

/* Searches the mount table of the process's own namespace. A `pid` of 0 means this process. */
static bool process_sees_device(pid_t pid, dev_t device, struct mount_entry *entry)
{
	char path[64] = "/proc/self/mountinfo", number[32], *line = NULL;
	size_t capacity = 0;
	bool found = false;

	if (pid)
		snprintf(path, sizeof(path), "/proc/%d/mountinfo", (int)pid);
	snprintf(number, sizeof(number), "%u:%u", major(device), minor(device));
	FILE *table = fopen(path, "re");

	if (!table)
		return false;
	while (!found && getline(&line, &capacity, table) > 0)
		found = line_has_device(line, number, entry);
	free(line);
	fclose(table);
	return found;
}

/* There is no list of mount namespaces, so the others are found by way of every process. */
bool mounts_find_device(dev_t device, struct mount_entry *entry, pid_t *holder)
{
	bool found = process_sees_device(0, device, entry);
	DIR *processes = found ? NULL : opendir("/proc");

	*holder = 0;
	if (!processes)
		return found;
	for (const struct dirent *process = NULL; !found && (process = readdir(processes));) {
		*holder = (pid_t)strtol(process->d_name, NULL, 10);
		found = *holder > 0 && process_sees_device(*holder, device, entry);
	}
	closedir(processes);
	return found;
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

/*
 * fusermount3 gives its reason for failing only as text. On the user's own mount the reason is
 * nearly always that it is busy, which cannot be why a lazy unmount fails.
 */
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
