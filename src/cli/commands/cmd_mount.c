/* mafs mount: the daemon. */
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

/* The process that waits for the daemon to be ready. */
struct waiting_parent {
	int ready; /* a pipe to it */
	struct descriptors
		inherited; /* kept until then, since a path such as /dev/fd/63 needs one */
};

struct mount_plan {
	const struct args *args;
	const char *image; /* NULL: fresh chips in RAM */
	char dir[PATH_MAX];
	struct run_options run;
};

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

static bool describes_chips(const struct args *args)
{
	for (const struct command_option *option = flash_option_table; option->name; option++)
		if (args_given(args, option->name) && strcmp(option->name, "compress") != 0)
			return true;
	return false;
}

/* Looks read-only, so that a refusal leaves even an image that needs recovery as it was. */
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

/* Lets go of the terminal, the parent's files and its directory, and tells it that all is well. */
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

static int serve_until_stopped(struct instance *instance, struct signals *signals)
{
	while (!signals_wait(signals, session_ended_fd(instance->session), -1)) {
		if (signals->stop) {
			session_collect_pages(instance->session);
			break;
		}
	}
	const int status = instance_stop(instance, NULL);

	instance_release(instance);
	return status;
}

/* `parent` is NULL in the foreground. */
static int serve(const struct mount_plan *plan, struct waiting_parent *parent)
{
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

/* Threads do not survive a fork, so the daemon does all the work, and reports its own errors. */
static int start_daemon(const struct mount_plan *plan, struct waiting_parent *parent)
{
	int ends[2], status = 0;
	char byte = 0;

	signal(SIGCHLD, SIG_DFL);
	const pid_t daemon_pid = pipe2(ends, O_CLOEXEC) ? -1 : fork();

	if (daemon_pid < 0)
		return cli_fail("cannot start the daemon: %s; raise the limits", strerror(errno));
	close(ends[daemon_pid ? 1 : 0]);
	parent->ready = ends[1];
	if (daemon_pid == 0)
		return serve(plan, parent);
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
