#include "cli/crashtest/stage.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "cli/chips/instance.h"
#include "cli/host/child.h"
#include "text/status.h"
#include "util/clock.h"
#include "util/number.h"

enum { POLL_MS = 10 };
/* For a program to notice the cut, and to tidy up what it has outside the mount. */
#define GRACE_NS (200 * NS_PER_MS)

static uint64_t count_ops(struct mafs_sim *sim)
{
	struct mafs_sim_stats stats;

	mafs_sim_get_stats(sim, &stats);
	return stats.total.programs + stats.total.erases;
}

/* Returns when the child has ended. A deterministic mount has no commit timer, so this is one. */
static void supervise(struct stage_setting *setting, struct instance *instance, struct child *child,
		      uint64_t limit_ns, struct stage_result *result)
{
	const uint64_t commit_ns = setting->options.mount.commit_ms * NS_PER_MS;
	const uint64_t start_ns = clock_now_ns();
	uint64_t powered_ns = start_ns, committed_ns = start_ns;

	while (!child_wait(child, &setting->signals, POLL_MS)) {
		const uint64_t now_ns = clock_now_ns();

		if (!mafs_sim_power_lost(instance->served.sim))
			powered_ns = now_ns;
		if (now_ns - committed_ns >= commit_ns) {
			mafs_sync(instance->served.fs);
			committed_ns = now_ns;
		}
		result->timed_out = limit_ns && now_ns - start_ns > limit_ns;
		if (setting->signals.stop)
			child_interrupt(child, &setting->signals);
		else if (result->timed_out || now_ns - powered_ns > GRACE_NS)
			child_kill(child, &setting->signals);
	}
	result->exit_status = child->exit_status;
	result->elapsed_ns = clock_now_ns() - start_ns;
}

static void read_tail(int fd, char text[STAGE_OUTPUT_BYTES])
{
	const off_t end = lseek(fd, 0, SEEK_END), most = STAGE_OUTPUT_BYTES - 1;
	const ssize_t bytes = pread(fd, text, (size_t)most, end > most ? end - most : 0);

	text[bytes > 0 ? bytes : 0] = '\0';
}

/* A nameless file: in RAM, if the kernel has the call for that. */
static int open_output(void)
{
	int fd = memfd_create("output", MFD_CLOEXEC);
	FILE *file = fd < 0 ? tmpfile() : NULL;

	if (file) {
		fd = fcntl(fileno(file), F_DUPFD_CLOEXEC, 0);
		fclose(file);
	}
	return fd;
}

static int run_command(struct stage_setting *setting, struct instance *instance,
		       const struct stage *stage, struct stage_result *result)
{
	const char *const words[] = { "sh", "-c", stage->command, NULL };
	struct child child = { .dir = setting->dir, .output = open_output(), .isolated = true };

	if (child.output < 0)
		return cli_fail("cannot keep the command's output: %s; raise the limits",
				strerror(errno));
	const int status = child_start(&child, words);

	if (!status)
		supervise(setting, instance, &child, stage->limit_ns, result);
	read_tail(child.output, result->output);
	close(child.output);
	return status;
}

int stage_run(struct stage_setting *setting, const struct chips *chips, const struct stage *stage,
	      struct stage_result *result)
{
	struct instance instance = { .args = setting->args,
				     .options = &setting->options,
				     .chips = chips,
				     .dir = setting->dir };
	struct mafs_stats stats;
	int status = instance_start(&instance);

	*result = (struct stage_result){ 0 };
	if (status)
		return status;
	const uint64_t mount_ops = count_ops(chips->sim);

	mafs_get_stats(instance.served.fs, &stats);
	result->read_only_reason = stats.read_only_reason;
	if (stage->cut)
		mafs_sim_power_cut(chips->sim, stage->cut, stage->tear);
	status = run_command(setting, &instance, stage, result);
	/* If this fails without a cut the unmount does too, and says why. */
	instance_flush(&instance);
	result->ops = count_ops(chips->sim) - mount_ops;
	if (stage->cut)
		mafs_sim_power_cut(chips->sim, 0, stage->tear);
	const int stop_status = instance_stop(&instance, NULL);

	instance_release(&instance);
	if (signals_stopped(&setting->signals))
		return SIGNALS_STATUS_BASE + setting->signals.stop;
	return status ? status : stop_status;
}
