#include "cli/run/trial.h"

#include "cli/chips/instance.h"
#include "cli/host/child.h"
#include "cli/run/peer_trial.h"
#include "cli/run/prefill.h"
#include "cli/run/row.h"
#include "text/status.h"
#include "trace/tracer.h"
#include "util/clock.h"
#include "util/number.h"

static int run_child(struct comparison *comparison, const char *const *words, int *exit_status)
{
	struct child child = { .dir = comparison->dir, .output = comparison->output };
	const int status = child_start(&child, words);

	if (status)
		return status;
	if (!child_wait(&child, &comparison->signals, -1))
		child_interrupt(&child, &comparison->signals);
	*exit_status = child.exit_status;
	return STATUS_OK;
}

int trial_refuse_setup(const struct trial *trial, int exit_status)
{
	return cli_fail("--setup failed on %s, with exit status %d; mend it first", trial->label,
			exit_status);
}

static int set_up(struct comparison *comparison, const struct trial *trial,
		  const struct chips *chips)
{
	const char *const words[] = { "sh", "-c", args_text(comparison->args, "setup"), NULL };
	struct run_options options = trial->run;
	struct instance instance = { .args = comparison->args,
				     .options = &options,
				     .chips = chips,
				     .dir = comparison->dir };
	int exit_status = 0;

	options.sim.clock = MAFS_CLOCK_VIRTUAL;
	options.mount.read_only = false;
	int status = instance_start(&instance);

	if (status)
		return status;
	status = run_child(comparison, words, &exit_status);
	const int stopped = instance_stop(&instance, NULL);

	instance_release(&instance);
	if (!status && exit_status && !comparison->signals.stop)
		status = trial_refuse_setup(trial, exit_status);
	return status ? status : stopped;
}

static int run_command(struct comparison *comparison, struct instance *instance,
		       struct outcome *outcome)
{
	const uint64_t start_ns = clock_now_ns();
	const int status = run_child(comparison, (const char *const *)comparison->args->operands,
				     &outcome->exit_status);

	if (status)
		return status;
	/* If this fails the unmount does too, and says why. */
	instance_flush(instance);
	mafs_get_stats(instance->served.fs, &outcome->stats);
	const uint64_t end_ns = clock_now_ns();
	const struct activity_totals totals = activity_totals(&instance->activity);

	trace_set_running(instance->served.trace, false);
	outcome->touched = totals.requests > 0;
	outcome->elapsed_ns = outcome->uptime_ns = end_ns - start_ns;
	outcome->window_ns = instance->served.clock == MAFS_CLOCK_VIRTUAL
				     ? outcome->stats.flash.model_ns
				     : excess(end_ns, max_u64(totals.first_data_ns, start_ns));
	return STATUS_OK;
}

static int measure(struct comparison *comparison, const struct trial *trial,
		   const struct chips *chips)
{
	struct instance instance = { .args = comparison->args,
				     .options = &trial->run,
				     .chips = chips,
				     .dir = comparison->dir,
				     .prefilled = comparison->prefill_percent > 0 };
	struct outcome outcome = { 0 };
	struct mafs_stats last;
	int status = instance_start(&instance);

	if (status)
		return status;
	status = run_command(comparison, &instance, &outcome);
	const bool complete = !status && !comparison->signals.stop;
	json_t *row = complete ? row_json(trial, &instance.served, &outcome) : NULL;

	comparison->lost_changes |= instance_stop(&instance, &last) != STATUS_OK;
	if (complete) {
		if (!outcome.touched && !json_array_size(comparison->rows))
			cli_warn(
				"the command never touched the mount; point it at {} or $MAFS_DIR");
		json_object_set_new(row, "unmount",
				    row_cost_json(&outcome.stats.flash.total, &last.flash.total));
		status = row_add(comparison, trial, &instance.served, row);
	}
	instance_release(&instance);
	return status;
}

int trial_run(struct comparison *comparison, const struct trial *trial)
{
	struct chips chips;

	if (trial->fs.is_peer)
		return peer_trial_run(comparison, trial);
	int status = chips_create_formatted(&trial->flash, &chips);

	if (status)
		return status;
	if (comparison->prefill_percent > 0)
		status = prefill(&chips, comparison->prefill_percent, trial->flash.sim.seed,
				 &comparison->signals);
	if (!status && args_given(comparison->args, "setup") &&
	    !signals_stopped(&comparison->signals))
		status = set_up(comparison, trial, &chips);
	if (!status && !signals_stopped(&comparison->signals))
		status = measure(comparison, trial, &chips);
	return chips_finish(&chips, status);
}
