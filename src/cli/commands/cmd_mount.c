/*
 * mafs mount: starts the daemon that serves a mount.
 *
 * The command forks at once, and the child opens the chips and mounts. Until the mount is ready the
 * child shares the terminal, so it prints its own errors, and the parent exits with its status.
 * Once it is ready the child writes a byte to a pipe, on which the parent exits with success. So
 * when the command returns, the directory can be used.
 */
#include <errno.h>
#include <fcntl.h>
#include <fuse_log.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <syslog.h>
#include <unistd.h>

#include "cli/chips/instance.h"
#include "cli/host/descriptors.h"
#include "cli/host/mounts.h"
#include "cli/host/signals.h"
#include "cli/options/command.h"
#include "cli/options/option_tables.h"

/* What the daemon keeps of the process that waits for it to be ready. */
struct waiting_parent {
	int ready; /* the writing end of a pipe to it */
	/* These stay open until the mount is ready, since a path such as /dev/fd/63 needs one. */
	struct descriptors inherited;
};

/* The command line, parsed and checked before the fork. */
struct mount_plan {
	const struct args *args;
	const char *image; /* NULL: fresh chips in RAM */
	char dir[PATH_MAX];
	struct run_options run;
};

/* Refuses a directory that cannot be mounted on, and gives its absolute path. */
static int check_dir(const char *dir, char absolute[PATH_MAX])
{
	struct mount_entry mount;
	struct stat info;

	if (mounts_is_stale(dir))
		return mounts_refuse_stale(dir);
	if (mounts_find_dir(dir, &mount))
		return cli_fail("%s is already a mafs mount; run 'mafs umount %s' first", dir, dir);
	if (!realpath(dir, absolute) || stat(absolute, &info))
		return cli_fail("cannot mount on %s: %s; make the directory first", dir,
				strerror(errno));
	if (!S_ISDIR(info.st_mode))
		return cli_fail("%s is not a directory; write mafs mount [IMAGE] DIR", dir);
	return STATUS_OK;
}

/* Tells whether any FLASH option was given but --compress, which each mount may choose anew. */
static bool describes_chips(const struct args *args)
{
	for (const struct command_option *option = flash_option_table; option->name; option++)
		if (args_given(args, option->name) && strcmp(option->name, "compress") != 0)
			return true;
	return false;
}

/*
 * Refuses FLASH options that contradict the image. It looks read-only, so that a refusal leaves
 * even an image that needs recovery as it was.
 */
static int check_flash_options(const struct mount_plan *plan)
{
	struct mafs_stats stats;
	struct chips chips;
	int status = chips_open(plan->image, CHIPS_READ_ONLY, &chips);

	if (!status)
		status = chips_get_stats(&chips, &stats);
	if (!status)
		status = flash_options_agree(plan->args, plan->image,
					     chips.sim ? mafs_sim_config(chips.sim) : NULL, &stats);
	return chips_finish(&chips, status);
}

/* Opens the image or the devices, or makes and formats chips in RAM if none were named. */
static int get_chips(const struct mount_plan *plan, struct chips *chips)
{
	struct flash_options flash;
	int status = STATUS_OK;

	if (!plan->image) {
		status = flash_options_parse(plan->args, &flash);
		return status ? status : chips_create_formatted(&flash, chips);
	}
	if (describes_chips(plan->args))
		status = check_flash_options(plan);
	if (!status)
		status = chips_open_with(plan->image, &plan->run.sim, chips);
	if (!status)
		chips_mark_served(chips);
	return status;
}

/* libfuse's log levels have the same numbers as syslog's. */
static void log_to_syslog(enum fuse_log_level level, const char *format, va_list values)
{
	vsyslog((int)level, format, values);
}

static void log_to_terminal(enum fuse_log_level level, const char *format, va_list values)
{
	(void)level;
	fputs("mafs: ", stderr);
	vfprintf(stderr, format, values);
}

/*
 * Lets go of the terminal, the inherited files and the working directory, which a daemon would
 * otherwise keep busy, and then tells the parent that the mount is ready.
 */
static void leave_parent(struct waiting_parent *parent)
{
	const int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);

	openlog("mafs", LOG_PID, LOG_DAEMON);
	fuse_set_log_func(log_to_syslog);
	setsid();
	for (int fd = STDIN_FILENO; nothing >= 0 && fd <= STDERR_FILENO; fd++)
		dup2(nothing, fd);
	if (nothing > STDERR_FILENO)
		close(nothing);
	descriptors_close(&parent->inherited);
	if (chdir("/") || write(parent->ready, "", 1) < 0)
		syslog(LOG_WARNING, "cannot leave the caller: %m");
	close(parent->ready);
}

/* Waits until the directory is unmounted or a signal asks the daemon to stop, and then flushes. */
static int serve_until_stopped(struct instance *instance, struct signals *signals)
{
	while (!signals_wait(signals, session_ended_fd(instance->session), -1)) {
		if (signals->stop) {
			/* Nobody has unmounted, so the kernel may still hold written pages. */
			session_collect_pages(instance->session);
			break;
		}
	}
	const int status = instance_stop(instance, NULL);

	instance_release(instance);
	return status;
}

/* Does all of the daemon's work, and returns a status. `parent` is NULL with --foreground. */
static int serve(const struct mount_plan *plan, struct waiting_parent *parent)
{
	/*
	 * The mount table gets the image's absolute path, by which other commands find its mount.
	 */
	char path[PATH_MAX];
	struct signals signals;
	struct chips chips = { 0 };
	struct instance instance = {
		.args = plan->args,
		.options = &plan->run,
		.chips = &chips,
		.dir = plan->dir,
		.source = plan->image && realpath(plan->image, path) ? path : plan->image,
		.daemon = true,
	};
	int status = get_chips(plan, &chips);

	/* The parent may have gone by the time that it is told, which must not end the daemon. */
	signal(SIGPIPE, SIG_IGN);
	if (!status)
		status = signals_open(&signals);
	if (!status)
		status = instance_start(&instance);
	if (status)
		return chips_finish(&chips, status);
	if (parent)
		leave_parent(parent);
	else
		fuse_set_log_func(log_to_terminal);
	return chips_finish(&chips, serve_until_stopped(&instance, &signals));
}

/*
 * Returns in both processes: in the parent when the mount is ready or has failed, and in the daemon
 * when it has been unmounted. The fork comes first because threads do not survive one.
 */
static int start_daemon(const struct mount_plan *plan, struct waiting_parent *parent)
{
	int ends[2], status = 0;
	char byte = 0;

	/*
	 * If SIGCHLD were ignored, as it may be by inheritance, the daemon's status would be lost.
	 */
	signal(SIGCHLD, SIG_DFL);
	const pid_t daemon_pid = pipe2(ends, O_CLOEXEC) ? -1 : fork();

	if (daemon_pid < 0)
		return cli_fail("cannot start the daemon: %s; raise the limits", strerror(errno));
	close(ends[daemon_pid ? 1 : 0]);
	parent->ready = ends[1];
	if (daemon_pid == 0)
		return serve(plan, parent);
	/* If the daemon ends before it is ready, the pipe closes and the read gives nothing. */
	if (read(ends[0], &byte, 1) == 1)
		return STATUS_OK;
	waitpid(daemon_pid, &status, 0);
	if (WIFSIGNALED(status))
		return cli_fail("the daemon was ended by '%s' before %s was ready; try again",
				strsignal(WTERMSIG(status)), plan->dir);
	return WEXITSTATUS(status);
}

static int run(const struct args *args)
{
	struct mount_plan plan = { .args = args,
				   .image = args->operand_count == 2 ? args->operands[0] : NULL };
	int status = run_options_parse(args, &plan.run);

	if (!status && plan.image && chips_are_devices(plan.image) &&
	    plan.run.sim.clock == MAFS_CLOCK_VIRTUAL)
		status = cli_usage("real chips have no virtual clock; leave out --clock");
	if (!status)
		status = check_dir(args->operands[args->operand_count - 1], plan.dir);
	if (!status)
		status = instance_check_fuse();
	if (status)
		return status;
	if (args_given(args, "foreground"))
		return serve(&plan, NULL);
	struct waiting_parent parent = { .inherited = descriptors_list() };

	status = start_daemon(&plan, &parent);
	descriptors_close(&parent.inherited);
	return status;
}

static const struct command_option options[] = {
	{ "foreground", NULL, "stay until unmounted or interrupted", 'f' },
	{ "sloppy", NULL, "ignore the words of -o that are not known", 's' },
	{ 0 },
};

const struct command command_mount = {
	.name = "mount",
	.summary = "mount an image, real chips, or fresh chips in RAM",
	.usage = "[IMAGE] DIR [FLASH] [RUN] [-f] [-s] [-o LIST]",
	.help = "Mounts IMAGE on DIR, recovering from a power cut if need be, and returns when\n"
		"DIR is ready. Without IMAGE it makes fresh chips in RAM, which go with the\n"
		"mount. A comma list of /dev/mtdN may stand for IMAGE.\n",
	.example = "mkdir -p mnt && mafs mount mnt --devices 2 --size 256M",
	.options = options,
	.groups = OPTIONS_FLASH | OPTIONS_RUN,
	.min_operands = 1,
	.max_operands = 2,
	.run = run,
};
