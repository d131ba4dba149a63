#include "replay/replay.h"

#include "replay/pace.h"
#include "replay/prepare.h"
#include "replay/survey.h"
#include "text/status.h"
#include "util/clock.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* The memory for the traced system's names, and the seed of the prepared files' data. */
enum { NAMES_BUDGET_BYTES = 32 * 1024 * 1024, PREPARE_SEED = 0 };

struct replay {
	const struct replay_options *options;
	struct replay_result *result;
	int log_fd;
	struct replay_dir dir;
	struct follow_options follow;
	struct filler filler; /* for an untimed replay; each timed worker has its own */
	char cwd[PATH_MAX];
};

/* Reads the whole log once, and refuses one that cannot be replayed before anything is changed. */
static int check_log(struct replay *replay)
{
	const struct replay_options *options = replay->options;
	struct log_facts *facts = &replay->result->facts;
	const struct log_fault *bad = &facts->first_bad;
	const char *name = options->log.names[0];
	const int error = survey_log(replay->log_fd, facts, replay->cwd);

	if (error)
		return log_file_refuse(options->log, error);
	if (facts->bad_lines > 0 && !options->skip_bad_lines)
		return cli_fail("%s: %s (\"%s\"); mend it, or pass "
				"--skip-bad-lines to leave out %" PRIu64 " such",
				log_file_line(options->log, bad->line).text, bad->reason,
				bad->sample, facts->bad_lines);
	if (facts->calls == 0)
		return cli_fail("%s holds no system calls; record with strace -f -ttt -T -y -o LOG",
				name);
	if (facts->shows_transfers && !facts->shows_open && !facts->has_notes)
		return cli_fail(
			"%s does not say which files it reads and writes; record with strace -y",
			name);
	if (options->timed && !facts->has_times)
		return cli_fail("%s has no times; record with strace -ttt, or leave out --timed",
				name);
	if (facts->bad_lines > 0)
		cli_warn("%s: %s; left out %" PRIu64 " such",
			 log_file_line(options->log, bad->line).text, bad->reason,
			 facts->bad_lines);
	if (facts->cut_line)
		cli_warn("%s: the log is cut short here",
			 log_file_line(options->log, facts->cut_line).text);
	return STATUS_OK;
}

/* Refuses a log that would destroy something that the directory already holds. */
static int check_directory(const struct replay *replay)
{
	const struct replay_options *options = replay->options;
	struct clash clash;

	if (replay->dir.was_empty || options->force)
		return STATUS_OK;
	const int error = survey_clashes(replay->log_fd, replay->follow, &replay->dir, &clash);

	if (error)
		return log_file_refuse(options->log, error);
	if (clash.line)
		return cli_fail("%s, would overwrite or remove %s%s; give an "
				"empty directory, or pass --force",
				log_file_line(options->log, clash.line).text, options->dir,
				clash.path);
	return STATUS_OK;
}

/* Makes the files that the log uses but does not create. No action is carried out yet. */
static int prepare(const struct replay *replay)
{
	const struct replay_options *options = replay->options;
	struct preparation preparation = {
		.dir = &replay->dir,
		.may_change = replay->dir.was_empty || options->force,
		.filler = filler_make(options->ratio, PREPARE_SEED),
	};
	struct follow_options follow = replay->follow;

	follow.listener = (struct namespace_listener){ prepare_file, &preparation };
	follow.label = "making the files that the log reads";
	const int error = follow_log(replay->log_fd, &follow, &replay->result->counts);
	const int finish_error = prepare_finish(&preparation);

	replay->result->prepared_files = preparation.files;
	replay->result->prepared_bytes = preparation.bytes;
	if (error || finish_error)
		return cli_fail("cannot prepare %s%s: %s; give a writable directory with more "
				"room, or replay less with --only",
				options->dir, preparation.failed_path,
				strerror(error ? -error : -finish_error));
	return STATUS_OK;
}

/*
 * The sink of an untimed replay. After a fatal error it still closes files, to free their handles.
 */
static int take_at_once(void *context, const struct action *action)
{
	struct replay *replay = context;

	if (replay->result->tally.stopped && action->op != OP_CLOSE)
		return -ECANCELED;
	const struct response response = perform(&replay->dir, &replay->filler, action);

	return tally_add(&replay->result->tally, action, &response);
}

/* The last reading of the log, and the only one that is timed. */
static int repeat(struct replay *replay)
{
	struct replay_result *result = replay->result;
	struct follow_options follow = replay->follow;
	const uint64_t start_ns = clock_now_ns();
	struct stopwatch *watch = &replay->dir.stopwatch;
	struct pace *pace = NULL;
	int error = 0;

	*watch = stopwatch_open(replay->dir.fd);
	const uint64_t watch_start_ns = stopwatch_now_ns(watch);

	if (replay->options->timed)
		error = pace_start(&replay->dir, replay->options->ratio, &result->tally, &pace);
	replay->filler = filler_make(replay->options->ratio, PREPARE_SEED + 1);
	follow.sink = pace ? (struct action_sink){ pace_take, pace }
			   : (struct action_sink){ take_at_once, replay };
	follow.label = "replaying";
	if (!error)
		error = follow_log(replay->log_fd, &follow, &result->counts);
	if (pace)
		pace_finish(pace);
	filler_destroy(&replay->filler);
	result->elapsed_ns = clock_now_ns() - start_ns;
	result->in_model_time = watch->is_model;
	result->model_ns = watch->is_model ? stopwatch_since_ns(watch, watch_start_ns) : 0;
	stopwatch_close(watch);
	return error && error != -ECANCELED ? log_file_refuse(replay->options->log, error)
					    : STATUS_OK;
}

/* This one process holds the open files of all the traced ones, so it needs the highest limit. */
static void allow_many_files(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) != 0)
		return;
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
}

static int run_in_dir(struct replay *replay)
{
	const struct replay_options *options = replay->options;
	int status = check_log(replay);

	replay->follow = (struct follow_options){ .cwd = options->cwd ? options->cwd : replay->cwd,
						  .only = options->only,
						  .names_budget_bytes = NAMES_BUDGET_BYTES };
	if (status == STATUS_OK)
		status = check_directory(replay);
	if (status == STATUS_OK)
		status = prepare(replay);
	return status == STATUS_OK ? repeat(replay) : status;
}

int replay_strace_log(const struct replay_options *options, struct replay_result *result)
{
	struct replay replay = { .options = options, .result = result };
	const int error = replay_dir_open(options->dir, &replay.dir);

	memset(result, 0, sizeof(*result));
	if (error)
		return cli_fail("cannot replay in %s: %s; give a directory that exists",
				options->dir, strerror(-error));
	allow_many_files();
	int status = log_file_open(options->log, &replay.log_fd);

	if (status == STATUS_OK) {
		status = run_in_dir(&replay);
		close(replay.log_fd);
	}
	replay_dir_close(&replay.dir);
	return status;
}
