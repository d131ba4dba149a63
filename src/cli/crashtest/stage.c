#include "cli/crashtest/stage.h"

#include <ctype.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "text/status.h"
#include "text/units.h"
#include "util/clock.h"
#include "util/number.h"

enum { STUCK_MS = 2000 };
/* For a program to notice the cut, and to tidy up what it has outside the mount. */
#define GRACE_NS (200 * NS_PER_MS)

static uint64_t count_ops(struct mafs_sim *sim)
{
	struct mafs_sim_stats stats;

	mafs_sim_get_stats(sim, &stats);
	return stats.total.programs + stats.total.erases;
}

int stage_open_output(int *fd)
{
	*fd = memfd_create("output", MFD_CLOEXEC);
	if (*fd < 0)
		return cli_fail("cannot keep the command's output: %s; raise the limits",
				strerror(errno));
	return STATUS_OK;
}

static int start_command(struct running_stage *running)
{
	const struct stage *stage = &running->stage;
	const char *const words[] = { "sh", "-c", stage->command, NULL };
	struct mafs_sim *sim = running->instance.served.sim;
	struct mafs_stats stats;

	running->mount_ops = count_ops(sim);
	mafs_get_stats(running->instance.served.fs, &stats);
	running->result.read_only_reason = stats.read_only_reason;
	if (stage->cut)
		mafs_sim_power_cut(sim, stage->cut, stage->tear);
	if (stage_open_output(&running->child.output))
		return STATUS_FAILED;
	running->watch = (struct watch){ .kind = stage->watch,
					 .session = running->instance.session,
					 .relay = &running->relay };
	running->start_ns = running->powered_ns = running->committed_ns = clock_now_ns();
	running->child.ended = false;
	return watch_start(&running->watch, &running->child, words);
}

int stage_begin(struct stage_setting *setting, const struct chips *chips, const struct stage *stage,
		struct running_stage *running)
{
	*running = (struct running_stage){
		.setting = setting,
		.stage = *stage,
		.instance = { .args = &setting->mount_args,
			      .options = &setting->options,
			      .chips = chips,
			      .dir = stage->own_dir ? stage->own_dir : setting->dir,
			      .observer = stage->sink || stage->held ? &running->observer : NULL },
		.child = { .dir = setting->dir,
			   .isolated = true,
			   .stand_in = stage->own_dir,
			   .ended = true },
		.relay = { .sink = stage->sink, .context = stage->context },
		.observer = { relay_post, &running->relay },
	};
	int status = relay_open(&running->relay);

	if (status)
		return status;
	status = instance_start(&running->instance);
	if (status)
		relay_destroy(&running->relay);
	else if ((status = start_command(running)))
		stage_end(running);
	else if (stage->held)
		setting->held = running;
	return status;
}

/* The signal goes first, so that the program cannot act on the answer to a call that is held. */
static void cut_off(struct running_stage *running)
{
	if (!running->child.ended)
		kill(-running->child.pid, SIGKILL);
	if (running->stage.held)
		mafs_sim_power_cut(running->instance.served.sim, 0, MAFS_TEAR_WHOLE);
	relay_close(&running->relay, -EIO);
}

static void kill_command(struct running_stage *running)
{
	struct stage_setting *setting = running->setting;

	cut_off(running);
	/* A check that waits for the held program's mount, as in sync(2), cannot die before it. */
	if (setting->held && !child_wait(&running->child, &setting->signals, STUCK_MS))
		cut_off(setting->held);
	child_kill(&running->child, &setting->signals);
}

/* A deterministic mount has no commit timer, so this is one. */
bool stage_poll(struct running_stage *running)
{
	struct signals *signals = &running->setting->signals;
	const struct served *served = &running->instance.served;
	const uint64_t now_ns = clock_now_ns(), limit_ns = running->stage.limit_ns;

	running->result.elapsed_ns = now_ns - running->start_ns;
	if (child_wait(&running->child, signals, 0))
		return true;
	if (!mafs_sim_power_lost(served->sim))
		running->powered_ns = now_ns;
	if (now_ns - running->committed_ns >=
	    running->setting->options.mount.commit_ms * NS_PER_MS) {
		mafs_sync(served->fs);
		running->committed_ns = now_ns;
	}
	running->result.timed_out = limit_ns && running->result.elapsed_ns > limit_ns;
	if (signals->stop) {
		if (running->setting->held)
			relay_close(&running->setting->held->relay, 0);
		child_interrupt(&running->child, signals);
	} else if (running->result.timed_out || now_ns - running->powered_ns > GRACE_NS) {
		kill_command(running);
	}
	return running->child.ended;
}

const struct crash_call *stage_next_call(struct running_stage *running)
{
	if (running->held_ns) {
		running->start_ns += clock_now_ns() - running->held_ns;
		running->held_ns = 0;
		relay_let_go(&running->relay);
	}
	while (!stage_poll(running)) {
		const struct crash_call *call = relay_peek(&running->relay);

		if (call) {
			running->held_ns = clock_now_ns();
			return call;
		}
		signals_wait(&running->setting->signals, running->relay.fd, STAGE_POLL_MS);
	}
	return NULL;
}

void stage_take_output(int fd, struct stage_result *result)
{
	const off_t end = lseek(fd, 0, SEEK_END), most = STAGE_OUTPUT_BYTES - 1;
	const ssize_t bytes = pread(fd, result->output, (size_t)most, end > most ? end - most : 0);

	result->output[bytes > 0 ? bytes : 0] = '\0';
	close(fd);
}

int stage_end(struct running_stage *running)
{
	struct signals *signals = &running->setting->signals;
	struct mafs_sim *sim = running->instance.served.sim;

	if (!running->child.ended)
		kill_command(running);
	if (running->stage.held)
		running->setting->held = NULL;
	relay_close(&running->relay, -EIO);
	watch_stop(&running->watch);
	running->result.exit_status = running->child.exit_status;
	running->result.watched = running->watch.active;
	running->result.writes_outside = running->watch.writes_outside;
	if (running->child.output >= 0)
		stage_take_output(running->child.output, &running->result);
	/* If this fails without a cut the unmount does too, and says why. */
	instance_flush(&running->instance);
	running->result.ops = count_ops(sim) - running->mount_ops;
	if (running->stage.cut)
		mafs_sim_power_cut(sim, 0, running->stage.tear);
	const int status = instance_stop(&running->instance, NULL);

	instance_release(&running->instance);
	relay_destroy(&running->relay);
	return signals_stopped(signals) ? SIGNALS_STATUS_BASE + signals->stop : status;
}

int stage_run(struct stage_setting *setting, const struct chips *chips, const struct stage *stage,
	      struct stage_result *result)
{
	struct running_stage running;
	int status = stage_begin(setting, chips, stage, &running);

	if (!status) {
		while (!stage_poll(&running))
			signals_wait(&setting->signals, -1, STAGE_POLL_MS);
		status = stage_end(&running);
	}
	*result = running.result;
	return status;
}

const char *stage_last_line(struct stage_result *result)
{
	char *text = result->output;

	for (size_t length = strlen(text); length && isspace((unsigned char)text[length - 1]);)
		text[--length] = '\0';
	char *newline = strrchr(text, '\n'), *line = newline ? newline + 1 : text;

	for (char *at = line; *at; at++)
		if (iscntrl((unsigned char)*at))
			*at = ' ';
	return *line ? line : "no output";
}

void stage_tell_failure(struct stage_result *check, char *text, size_t capacity)
{
	const char *reason = check->read_only_reason.text;
	char how[80];

	if (*check->peer_failure.text) {
		snprintf(text, capacity, "%s", check->peer_failure.text);
		return;
	}
	if (check->timed_out)
		snprintf(how, sizeof(how), "hung, and was ended after %s",
			 duration_text(check->elapsed_ns).text);
	else
		snprintf(how, sizeof(how), "failed with status %d", check->exit_status);
	snprintf(text, capacity, "the check %s%s%s%s: %s", how,
		 *reason ? ", on a read-only mount (" : "", reason, *reason ? ")" : "",
		 stage_last_line(check));
}
