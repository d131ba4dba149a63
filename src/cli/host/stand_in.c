#include "cli/host/stand_in.h"

#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/wait.h>
#include <unistd.h>

static bool write_setting(const char *path, const char *text)
{
	const int fd = open(path, O_WRONLY | O_CLOEXEC);
	const bool written = fd >= 0 && write(fd, text, strlen(text)) > 0;

	if (fd >= 0)
		close(fd);
	return written;
}

static bool keep_id(const char *path, unsigned id)
{
	char map[32];

	snprintf(map, sizeof(map), "%u %u 1", id, id);
	return write_setting(path, map);
}

static bool enter_user_namespace(void)
{
	const unsigned uid = geteuid(), gid = getegid();

	return !unshare(CLONE_NEWUSER | CLONE_NEWNS) &&
	       write_setting("/proc/self/setgroups", "deny") &&
	       keep_id("/proc/self/uid_map", uid) && keep_id("/proc/self/gid_map", gid);
}

static void copy_parent(const char *path, char parent[PATH_MAX])
{
	snprintf(parent, PATH_MAX, "%.*s", (int)(basename(path) - path), path);
}

bool stand_in_enter(const char *stand_in, const char *dir)
{
	char from[PATH_MAX], to[PATH_MAX];

	copy_parent(stand_in, from);
	copy_parent(dir, to);
	/* As a slave, this namespace sends no mount back, and still loses those that others end. */
	return (!unshare(CLONE_NEWNS) || enter_user_namespace()) &&
	       !mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL) &&
	       !mount(from, to, NULL, MS_BIND | MS_REC, NULL);
}

bool stand_in_works(const char *dir)
{
	const pid_t child = fork();
	int status = 1;

	if (child == 0)
		_exit(!stand_in_enter(dir, dir));
	return child > 0 && waitpid(child, &status, 0) == child && !status;
}
