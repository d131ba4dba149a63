#include "cli/host/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/host/mounts.h"
#include "text/quote.h"
#include "text/status.h"

const char *scratch_parent(void)
{
	const char *dir = getenv("TMPDIR");

	return dir && *dir == '/' && !quote_is_needed(dir) ? dir : "/tmp";
}

static void remove_paths(struct scratch *scratch)
{
	char *path = scratch->path;

	if (remove(path) && errno != ENOENT && !mounts_unmount(path, true))
		remove(path);
	if (scratch->nested) {
		*strrchr(path, '/') = '\0';
		rmdir(path);
	}
}

/*
 * The watcher's whole life. It blocks signals and leaves the session, so that it outlives a Ctrl-C.
 */
static _Noreturn void watch(struct scratch *scratch, int watched_pipe)
{
	sigset_t all;
	char byte = 0;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
	setsid();
	/* Nothing is ever written: the read ends when the other end is closed. */
	while (read(watched_pipe, &byte, 1) > 0)
		;
	remove_paths(scratch);
	_exit(0);
}

static int start_watcher(struct scratch *scratch)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC) || (scratch->watcher = fork()) < 0) {
		const int error = errno;

		remove_paths(scratch);
		return cli_fail("cannot start a process: %s; raise the limits", strerror(error));
	}
	if (scratch->watcher == 0) {
		close(ends[1]);
		watch(scratch, ends[0]);
	}
	close(ends[0]);
	scratch->watched_pipe = ends[1];
	return STATUS_OK;
}

static int make_mount_point(struct scratch *scratch, bool nested)
{
	snprintf(scratch->path, sizeof(scratch->path) / 2, "%s/mafs.XXXXXX", scratch_parent());
	scratch->nested = nested;
	bool made = mkdtemp(scratch->path);

	if (made && nested) {
		memcpy(strchr(scratch->path, '\0'), "/mnt", sizeof("/mnt"));
		made = !mkdir(scratch->path, S_IRWXU);
	}
	if (!made)
		return cli_fail("cannot make a directory in %s: %s; set TMPDIR to another place",
				scratch_parent(), strerror(errno));
	setenv("MAFS_DIR", scratch->path, true);
	return start_watcher(scratch);
}

int scratch_make_mount_point(struct scratch *scratch)
{
	return make_mount_point(scratch, false);
}

int scratch_make_nested_mount_point(struct scratch *scratch)
{
	return make_mount_point(scratch, true);
}

int scratch_name_beside(const char *path, struct scratch *scratch)
{
	const int dir_length = (int)(basename(path) - path);

	scratch->nested = false;
	snprintf(scratch->path, sizeof(scratch->path), "%.*s.mafs.XXXXXX", dir_length, path);
	const int fd = mkstemp(scratch->path);

	if (fd < 0)
		return cli_fail("cannot create %s: %s; choose a directory that you can write to",
				path, strerror(errno));
	close(fd);
	/*
	 * Only the name was wanted. The caller creates the file itself, with the usual permissions.
	 */
	unlink(scratch->path);
	return start_watcher(scratch);
}

void scratch_remove(struct scratch *scratch)
{
	close(scratch->watched_pipe);
	waitpid(scratch->watcher, NULL, 0);
}
