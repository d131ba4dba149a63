#include "cli/host/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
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

/*
 * The watcher's whole life. It blocks signals and leaves the session, so that it outlives a Ctrl-C.
 */
static _Noreturn void watch(const char *path, int watched_pipe)
{
	sigset_t all;
	char byte = 0;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
	setsid();
	/* Nothing is ever written: the read ends when the other end is closed. */
	while (read(watched_pipe, &byte, 1) > 0)
		;
	if (remove(path) && errno != ENOENT && !mounts_unmount(path, true))
		remove(path);
	_exit(0);
}

static int start_watcher(struct scratch *scratch)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC) || (scratch->watcher = fork()) < 0) {
		const int error = errno;

		remove(scratch->path);
		return cli_fail("cannot start a process: %s; raise the limits", strerror(error));
	}
	if (scratch->watcher == 0) {
		close(ends[1]);
		watch(scratch->path, ends[0]);
	}
	close(ends[0]);
	scratch->watched_pipe = ends[1];
	return STATUS_OK;
}

int scratch_make_mount_point(struct scratch *scratch)
{
	snprintf(scratch->path, sizeof(scratch->path), "%s/mafs.XXXXXX", scratch_parent());
	if (!mkdtemp(scratch->path))
		return cli_fail("cannot make a directory in %s: %s; set TMPDIR to another place",
				scratch_parent(), strerror(errno));
	setenv("MAFS_DIR", scratch->path, true);
	return start_watcher(scratch);
}

int scratch_name_beside(const char *path, struct scratch *scratch)
{
	const int dir_length = (int)(basename(path) - path);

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
