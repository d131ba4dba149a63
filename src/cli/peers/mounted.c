#include "cli/peers/mounted.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/chips/instance.h"
#include "cli/host/child.h"
#include "cli/host/mounts.h"
#include "text/status.h"
#include "util/clock.h"
#include "util/message.h"
#include "util/number.h"

/* JFFS2's background thread rests for 50 ms between two steps. */
enum { QUIET_MS = 250, MAX_SETTLE_MS = 24 * 3600 * 1000 };

int mounted_check(const struct fs_choice *fs)
{
	return fs->is_peer && fs->program.guest ? STATUS_OK : instance_check_fuse();
}

int mounted_report(const struct mounted *mounted, int error, const char *what,
		   const struct mafs_message *why)
{
	if (error && error != -EINTR && mounted->complaint)
		message_set(mounted->complaint, error, "%s cannot %s: %s", mounted->fs->name, what,
			    why->text);
	else if (error && error != -EINTR)
		cli_say("%s cannot %s: %s", mounted->fs->name, what, why->text);
	return error ? STATUS_FAILED : STATUS_OK;
}

static bool goes_on(const struct mounted *mounted)
{
	return !mounted->signals->stop && !mounted->timed_out && !mounted->given_up;
}

static void attend_write(struct mounted *mounted, struct server *server)
{
	const uint64_t start_ns = clock_now_ns();

	mounted->given_up = !mounted->at_write(mounted->context, server);
	if (!mounted->given_up)
		server_let_go(server);
	if (mounted->deadline_ns)
		mounted->deadline_ns += clock_now_ns() - start_ns;
}

/* Waits until anything happens, and sees to that. Returns whether `fd`, or -1, is readable. */
static bool wait_once(struct mounted *mounted, int fd)
{
	struct server *server = peer_server(mounted->peer);
	struct pollfd watched[] = { { fd, POLLIN, 0 },
				    { server_hold_fd(server), POLLIN, 0 },
				    { mounted->signals->fd, POLLIN, 0 } };
	const uint64_t left_ms = divide_up(excess(mounted->deadline_ns, clock_now_ns()), NS_PER_MS);

	mounted->timed_out = mounted->deadline_ns && !left_ms;
	poll(watched, COUNT_OF(watched),
	     mounted->deadline_ns ? (int)min_u64(left_ms, INT_MAX) : -1);
	if (watched[2].revents)
		signals_stopped(mounted->signals);
	if (watched[1].revents && goes_on(mounted))
		attend_write(mounted, server);
	return watched[0].revents != 0;
}

static bool wait_for(void *context, int fd)
{
	while (goes_on(context))
		if (wait_once(context, fd) && goes_on(context))
			return true;
	return false;
}

/* The guest's kernel adds its messages to the file that $MAFS_GUEST_LOG names. */
static int open_log(int *log)
{
	const char *path = getenv("MAFS_GUEST_LOG");

	*log = -1;
	if (!path || !*path)
		return STATUS_OK;
	*log = open(path, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
	if (*log < 0)
		return cli_fail("cannot open %s: %s; change MAFS_GUEST_LOG", path, strerror(errno));
	return STATUS_OK;
}

int mounted_start(struct mounted *mounted)
{
	const struct fs_choice *fs = mounted->fs;
	const int output = mounted->output < 0 ? STDOUT_FILENO : mounted->output;
	struct mafs_message why;
	struct peer_options options = {
		.program = &fs->program,
		.sim = mounted->sim,
		.trace = mounted->trace,
		.clock = mounted->clock,
		.dir = mounted->dir,
		.mount_options = mounted->preparing ? fs->writable_options.text : fs->options.text,
		.blank = mounted->blank,
		.fastmap = fs->fastmap,
		.streams = { mounted->isolated ? -1 : STDIN_FILENO, output,
			     mounted->isolated ? output : STDERR_FILENO },
		.alone = mounted->isolated,
		.wait = wait_for,
		.context = mounted,
	};
	const int status = open_log(&options.log);

	if (status)
		return status;
	const int error = peer_mount(&options, &mounted->peer, &why);

	if (options.log >= 0)
		close(options.log);
	return mounted_report(mounted, error,
			      *options.mount_options ? "mount these chips with these options"
						     : "mount these chips",
			      &why);
}

static uint64_t operations(const struct mounted *mounted)
{
	const struct mafs_counts total = peer_figures(mounted->peer).served.proxy.flash.total;

	return total.reads + total.programs + total.erases;
}

int mounted_settle(struct mounted *mounted)
{
	struct mafs_message why;
	int error = 0;

	if (!mounted->fs->program.guest || mounted->clock != MAFS_CLOCK_VIRTUAL)
		return STATUS_OK;
	for (uint64_t ms = 0, before = UINT64_MAX;
	     !error && before != operations(mounted) && ms < MAX_SETTLE_MS; ms += QUIET_MS) {
		before = operations(mounted);
		error = peer_idle(mounted->peer, QUIET_MS, &why);
	}
	return mounted_report(mounted, error, "finish its background work", &why);
}

static int run_in_guest(struct mounted *mounted, const char *const *words, int *exit_status)
{
	struct mafs_message why;
	char cwd[PATH_MAX];

	if (!getcwd(cwd, sizeof(cwd)))
		return cli_fail("cannot name the working directory for the guest: %s; change to "
				"another",
				strerror(errno));
	char **expanded = child_expand(words, mounted->dir);

	if (!expanded)
		return cli_fail("out of memory; free some");
	fflush(stdout);
	const int error =
		peer_run(mounted->peer, (const char *const *)expanded, cwd, exit_status, &why);

	child_free_words(expanded);
	return mounted_report(mounted, error, "run the command to its end", &why);
}

/*
 * A process that waits for a plug-in cannot die until it has its answer, or the plug-in has gone.
 * The signal goes first, so that it cannot act on the error that it then gets.
 */
static void kill_with_plugin(struct mounted *mounted, struct child *child)
{
	kill(-child->pid, SIGKILL);
	mounted_end(mounted);
	child_kill(child, mounted->signals);
}

int mounted_run(struct mounted *mounted, const char *const *words, int *exit_status)
{
	struct child child = { .dir = mounted->dir,
			       .output = mounted->output,
			       .isolated = mounted->isolated };

	if (mounted->fs->program.guest)
		return run_in_guest(mounted, words, exit_status);
	const int status = child_start(&child, words);

	if (status)
		return status;
	while (!child_wait(&child, mounted->signals, 0) && goes_on(mounted))
		wait_once(mounted, -1);
	if (!child.ended && mounted->isolated)
		kill_with_plugin(mounted, &child);
	else if (!child.ended)
		child_interrupt(&child, mounted->signals);
	if (!goes_on(mounted))
		return STATUS_FAILED;
	*exit_status = child.exit_status;
	return STATUS_OK;
}

int mounted_flush(struct mounted *mounted)
{
	struct mafs_message why;

	return mounted_report(mounted, peer_flush(mounted->peer, &why), "write the last changes",
			      &why);
}

int mounted_unmount(struct mounted *mounted)
{
	struct mafs_message why;

	return mounted_report(mounted, peer_unmount(mounted->peer, &why), "unmount", &why);
}

void mounted_end(struct mounted *mounted)
{
	peer_destroy(mounted->peer);
	mounted->peer = NULL;
	if (!mounted->fs->program.guest && mounts_is_stale(mounted->dir))
		mounts_unmount(mounted->dir, true);
}
