#include "cli/run/peer_trial.h"

#include <errno.h>
#include <string.h>

#include "cli/chips/chips.h"
#include "cli/options/trace_options.h"
#include "cli/peers/mounted.h"
#include "cli/run/peer_row.h"
#include "cli/run/prefill.h"
#include "text/progress.h"
#include "text/status.h"
#include "trace/tracer.h"
#include "util/clock.h"
#include "util/number.h"

static struct mounted mounted_for(struct comparison *comparison, const struct trial *trial,
				  const struct chips *chips)
{
	return (struct mounted){ .fs = &trial->fs,
				 .sim = chips->sim,
				 .dir = comparison->dir,
				 .clock = MAFS_CLOCK_VIRTUAL,
				 .output = comparison->output,
				 .signals = &comparison->signals };
}

static int fill(struct mounted *mounted, const struct mafs_sim_config *config, double percent)
{
	const uint64_t page_bytes = config->profile.page_bytes;
	const uint64_t goal = PREFILL_PASSES * page_bytes * config->profile.block_pages *
			      config->blocks * config->chips;
	const double free_bytes = (double)peer_figures(mounted->peer).free_bytes;
	struct progress progress = progress_start("prefill, MiB");
	struct mafs_message why;
	uint64_t random = config->seed;
	int error = 0;

	if (!(free_bytes > 0))
		return cli_fail("--prefill cannot apply to %s, which does not tell its free space",
				mounted->fs->name);
	for (uint64_t done = 0; !error && done < goal;) {
		progress_update(&progress, done / MIB, goal / MIB);
		error = signals_stopped(mounted->signals)
				? -EINTR
				: peer_fill(mounted->peer, (uint64_t)(free_bytes * percent / 100),
					    random_next(&random), &why);
		const uint64_t before = done;

		done = peer_figures(mounted->peer).served.proxy.flash.total.programs * page_bytes;
		if (!error && done == before)
			return cli_fail(
				"--prefill cannot apply to %s, whose fsync programs nothing",
				mounted->fs->name);
	}
	progress_clear(&progress);
	return mounted_report(mounted, error, "take so high a --prefill", &why);
}

/* Makes the volume, and does what --prefill and --setup ask for. */
static int prepare(struct comparison *comparison, const struct trial *trial,
		   const struct chips *chips)
{
	const char *const setup[] = { "sh", "-c", args_text(comparison->args, "setup"), NULL };
	struct mounted mounted = mounted_for(comparison, trial, chips);
	int exit_status = 0;

	mounted.blank = mounted.preparing = true;
	int status = mounted_start(&mounted);

	if (!status)
		status = mounted_settle(&mounted);
	if (!status && comparison->prefill_percent > 0)
		status = fill(&mounted, &trial->flash.sim, comparison->prefill_percent);
	if (!status && setup[2])
		status = mounted_run(&mounted, setup, &exit_status);
	if (!status && exit_status)
		status = trial_refuse_setup(trial, exit_status);
	if (!status)
		status = mounted_unmount(&mounted);
	mounted_end(&mounted);
	return status;
}

/* A flush that fails has been reported, and the row still counts, as it does on mafs. */
static int run_command(struct comparison *comparison, struct mounted *mounted,
		       struct peer_stages *stages, struct outcome *outcome)
{
	const uint64_t start_ns = clock_now_ns();
	const int status = mounted_run(mounted, (const char *const *)comparison->args->operands,
				       &outcome->exit_status);

	if (status)
		return status;
	comparison->lost_changes |= mounted_flush(mounted) != STATUS_OK;
	const uint64_t end_ns = clock_now_ns();

	stages->flushed = peer_figures(mounted->peer);
	trace_set_running(mounted->trace, false);
	outcome->elapsed_ns = end_ns - start_ns;
	outcome->window_ns =
		excess(end_ns, max_u64(stages->flushed.served.first_data_ns, start_ns));
	return peer_is_gone(mounted->peer) || comparison->signals.stop ? STATUS_FAILED : STATUS_OK;
}

/* A peer does not tell of other calls, so there is no warning if the command names the mount. */
static void warn_if_unused(const struct comparison *comparison, const struct proxy_figures *figures)
{
	if (json_array_size(comparison->rows) || !figures->counts_bytes || figures->bytes_read ||
	    figures->bytes_written)
		return;
	for (char **word = comparison->args->operands; *word; word++)
		if (strstr(*word, "{}") || strstr(*word, "MAFS_DIR"))
			return;
	cli_warn("the command moved no file data on the mount; point it at {} or $MAFS_DIR");
}

static int measure(struct comparison *comparison, const struct trial *trial,
		   struct mounted *mounted)
{
	const struct served served = { .sim = mounted->sim,
				       .trace = mounted->trace,
				       .clock = mounted->clock,
				       .prefilled = comparison->prefill_percent > 0 };
	struct peer_stages stages;
	struct outcome outcome = { 0 };
	int status = mounted_start(mounted);

	if (status)
		return status;
	stages.mounted = peer_figures(mounted->peer);
	status = mounted_settle(mounted);
	stages.settled = peer_figures(mounted->peer);
	if (!status)
		status = run_command(comparison, mounted, &stages, &outcome);
	if (status)
		return status;
	json_t *row = peer_row_json(trial, &served, &stages, &outcome);

	comparison->lost_changes |= mounted_unmount(mounted) != STATUS_OK;
	stages.unmounted = peer_figures(mounted->peer);
	peer_row_finish(row, &stages);
	warn_if_unused(comparison, &stages.flushed.served.proxy);
	return row_add(comparison, trial, &served, row);
}

int peer_trial_run(struct comparison *comparison, const struct trial *trial)
{
	struct chips chips;
	int status = chips_create(NULL, "the chips in RAM", &trial->flash, &chips);

	if (status)
		return status;
	struct mounted mounted = mounted_for(comparison, trial, &chips);

	mounted.clock = trial->run.sim.clock;
	status = prepare(comparison, trial, &chips);
	if (!status)
		status = trace_options_create(comparison->args, &chips.array, &mounted.trace);
	if (!status)
		status = measure(comparison, trial, &mounted);
	mounted_end(&mounted);
	mafs_trace_destroy(mounted.trace);
	return chips_finish(&chips, comparison->signals.stop ? STATUS_OK : status);
}
