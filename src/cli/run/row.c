#include "cli/run/row.h"

#include <math.h>

#include "cli/formats/stats_query.h"
#include "cli/report/report.h"
#include "cli/run/views.h"
#include "fuse/stats_json.h"
#include "text/status.h"
#include "trace/model.h"
#include "trace/text.h"
#include "util/clock.h"
#include "util/number.h"

/*
 * How long all the chips, or their buses, would need for the command's data alone. Data that
 * compression or a cache kept from the flash is left out, or it would seem to beat the limit.
 */
static double shortest_ns(const struct mafs_sim_config *config, const struct mafs_stats *stats)
{
	const uint64_t programs =
		min_u64(stats->bytes_written / stats->page_bytes, stats->flash.total.programs);
	const uint64_t reads = min_u64(stats->bytes_read / stats->page_bytes,
				       excess(stats->flash.total.reads, stats->mount_reads));
	const double chips_ns = (double)programs * model_store_ns(&config->profile, false) +
				(double)reads * model_load_ns(&config->profile);

	return fmax(chips_ns, (double)(programs + reads) * model_bus_row_ns(config)) / stats->chips;
}

/* Rates where both rows moved data, so that a command that runs for a set time compares too. */
static json_t *speed_up_json(const json_t *first, const json_t *row)
{
	const double first_rate = stats_real(first, "mb_per_s"), rate = stats_real(row, "mb_per_s");

	if (first_rate > 0 && rate > 0)
		return stats_ratio_json(rate, first_rate);
	return stats_ratio_json(stats_real(first, "window_us"), stats_real(row, "window_us"));
}

/* A plug-in's name is a path, which can hold any bytes. */
static json_t *name_json(const char *name)
{
	char text[PATH_MAX];

	text_escape_line(text, sizeof(text), name);
	return json_string(text);
}

json_t *row_json(const struct trial *trial, const struct served *served,
		 const struct outcome *outcome)
{
	const struct mafs_stats *stats = &outcome->stats;
	const double window_ns = (double)outcome->window_ns;
	const double bytes = (double)(stats->bytes_read + stats->bytes_written);
	json_t *row = stats_json(served, stats,
				 (struct stats_window){ outcome->window_ns, outcome->uptime_ns });

	json_object_set_new(row, "fs", name_json(trial->fs.name));
	json_object_set_new(row, "exit_status", json_integer(outcome->exit_status));
	json_object_set_new(row, "elapsed_us",
			    json_integer((json_int_t)(outcome->elapsed_ns / NS_PER_US)));
	json_object_set_new(row, "window_us",
			    json_integer((json_int_t)(outcome->window_ns / NS_PER_US)));
	json_object_set_new(row, "mb_per_s", stats_ratio_json(bytes, window_ns / NS_PER_US));
	json_object_set_new(row, "limit_share",
			    stats_ratio_json(shortest_ns(&trial->flash.sim, stats), window_ns));
	return row;
}

json_t *row_cost_json(const struct mafs_counts *before, const struct mafs_counts *after)
{
	const struct mafs_counts cost = { after->reads - before->reads,
					  after->programs - before->programs,
					  after->erases - before->erases };

	return stats_counts_json(&cost);
}

int row_add(struct comparison *comparison, const struct trial *trial, const struct served *served,
	    json_t *row)
{
	const char *views = args_text(comparison->args, "views");
	const json_t *first = json_array_get(comparison->rows, 0);
	int status = STATUS_OK;

	json_object_set_new(row, "speed_up", speed_up_json(first ? first : row, row));
	if (json_array_append_new(comparison->rows, row))
		return cli_fail("out of memory; free some");
	if (views)
		status = views_save(views, json_array_size(comparison->rows), served);
	if (!status && comparison->report)
		status = report_add_run(comparison->report, trial->label, served, row);
	return status;
}
