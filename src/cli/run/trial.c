#include "cli/run/trial.h"

#include <unistd.h>

#include "cli/chips/instance.h"
#include "cli/formats/stats_query.h"
#include "cli/host/child.h"
#include "cli/report/report.h"
#include "cli/run/prefill.h"
#include "fuse/stats_json.h"
#include "text/status.h"
#include "trace/model.h"
#include "trace/tracer.h"
#include "util/clock.h"
#include "util/number.h"

/* As things stood at the end of the flush. */
struct outcome {
	struct mafs_stats stats;
	uint64_t elapsed_ns;
	uint64_t window_ns; /* from the first data request; model time on the virtual clock */
	int exit_status;
	bool touched;
};

static int run_command(struct comparison *comparison, struct instance *instance,
		       struct outcome *outcome)
{
	const struct args *args = comparison->args;
	struct child child = { .dir = comparison->dir,
			       .output = args_given(args, "json") ? STDERR_FILENO : -1 };
	const uint64_t start_ns = clock_now_ns();
	const int status = child_start(&child, (const char *const *)args->operands);

	if (status)
		return status;
	if (!child_wait(&child, &comparison->signals, -1))
		child_interrupt(&child, &comparison->signals);
	/* If this fails the unmount does too, and says why. */
	instance_flush(instance);
	mafs_get_stats(instance->served.fs, &outcome->stats);
	const uint64_t end_ns = clock_now_ns();
	const struct activity_totals totals = activity_totals(&instance->activity);

	trace_set_running(instance->served.trace, false);
	outcome->exit_status = child.exit_status;
	outcome->touched = totals.requests > 0;
	outcome->elapsed_ns = end_ns - start_ns;
	outcome->window_ns = instance->served.clock == MAFS_CLOCK_VIRTUAL
				     ? outcome->stats.flash.model_ns
				     : excess(end_ns, max_u64(totals.first_data_ns, start_ns));
	return STATUS_OK;
}

/*
 * How long all the chips together would need for the command's data alone. Data that compression
 * or a cache kept from the flash is left out, or it would seem to beat the limit.
 */
static double shortest_ns(const struct mafs_profile *profile, const struct mafs_stats *stats)
{
	const uint64_t programs =
		min_u64(stats->bytes_written / stats->page_bytes, stats->flash.total.programs);
	const uint64_t reads = min_u64(stats->bytes_read / stats->page_bytes,
				       excess(stats->flash.total.reads, stats->mount_reads));

	return ((double)programs * model_store_ns(profile, false) +
		(double)reads * model_load_ns(profile)) /
	       stats->chips;
}

/* Rates where both rows moved data, so that a command that runs for a set time compares too. */
static json_t *speed_up_json(const json_t *first, const json_t *row)
{
	const double first_rate = stats_real(first, "mb_per_s"), rate = stats_real(row, "mb_per_s");

	if (first_rate > 0 && rate > 0)
		return stats_ratio_json(rate, first_rate);
	return stats_ratio_json(stats_real(first, "window_us"), stats_real(row, "window_us"));
}

static json_t *row_json(const struct comparison *comparison, const struct trial *trial,
			const struct served *served, const struct outcome *outcome)
{
	const struct mafs_stats *stats = &outcome->stats;
	const double window_ns = (double)outcome->window_ns;
	const double bytes = (double)(stats->bytes_read + stats->bytes_written);
	json_t *row = stats_json(served, stats,
				 (struct stats_window){ outcome->window_ns, outcome->elapsed_ns });
	const json_t *first = json_array_get(comparison->rows, 0);

	json_object_set_new(row, "exit_status", json_integer(outcome->exit_status));
	json_object_set_new(row, "elapsed_us",
			    json_integer((json_int_t)(outcome->elapsed_ns / NS_PER_US)));
	json_object_set_new(row, "window_us",
			    json_integer((json_int_t)(outcome->window_ns / NS_PER_US)));
	json_object_set_new(row, "mb_per_s", stats_ratio_json(bytes, window_ns / NS_PER_US));
	json_object_set_new(
		row, "limit_share",
		stats_ratio_json(shortest_ns(&trial->flash.sim.profile, stats), window_ns));
	json_object_set_new(row, "speed_up", speed_up_json(first ? first : row, row));
	return row;
}

static json_t *unmount_json(const struct mafs_counts *before, const struct mafs_counts *after)
{
	const struct mafs_counts cost = { after->reads - before->reads,
					  after->programs - before->programs,
					  after->erases - before->erases };

	return stats_counts_json(&cost);
}

static int add_row(struct comparison *comparison, const struct trial *trial,
		   const struct served *served, json_t *row)
{
	if (json_array_append_new(comparison->rows, row))
		return cli_fail("out of memory; free some");
	return comparison->report ? report_add_run(comparison->report, trial->label, served, row)
				  : STATUS_OK;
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
	json_t *row = complete ? row_json(comparison, trial, &instance.served, &outcome) : NULL;

	comparison->lost_changes |= instance_stop(&instance, &last) != STATUS_OK;
	if (complete) {
		if (!outcome.touched && !json_array_size(comparison->rows))
			cli_warn(
				"the command never touched the mount; point it at {} or $MAFS_DIR");
		json_object_set_new(row, "unmount",
				    unmount_json(&outcome.stats.flash.total, &last.flash.total));
		status = add_row(comparison, trial, &instance.served, row);
	}
	instance_release(&instance);
	return status;
}

int trial_run(struct comparison *comparison, const struct trial *trial)
{
	struct chips chips;
	int status = chips_create_formatted(&trial->flash, &chips);

	if (status)
		return status;
	if (comparison->prefill_percent > 0)
		status = prefill(&chips, comparison->prefill_percent, trial->flash.sim.seed,
				 &comparison->signals);
	if (!status && !signals_stopped(&comparison->signals))
		status = measure(comparison, trial, &chips);
	return chips_finish(&chips, status);
}
