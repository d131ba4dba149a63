/*
 * mafs model: prints the speed of uniform random writes that theory predicts for each fill.
 *
 * It simulates nothing: trace/model.h computes the figures from the chips' timings. They are a
 * yardstick for what `mafs run` measures.
 */
#include <jansson.h>
#include <stdio.h>

#include "cli/options/command.h"
#include "cli/options/flash_options.h"
#include "text/units.h"
#include "trace/model.h"

#define DEFAULT_FILLS "10,20,30,40,50,60,70,80,90"
/* On a completely full volume cleaning frees nothing, and the amplification has no bound. */
#define MOST_FILL_PERCENT 99.9

/* The prediction for one fill. The two rates leave out and include the time that erases take. */
struct model_row {
	double fill_percent;
	struct model_point point;
	double mb_per_s, mb_per_s_with_erase;
};

static struct model_row compute_row(const struct flash_options *flash, double fill_percent)
{
	const struct mafs_sim_config *sim = &flash->sim;
	const uint32_t parity = flash->format.parity;
	const double fill = fill_percent / 100;
	struct model_row row = {
		.fill_percent = fill_percent,
		.point = model_at(fill, model_load_ns(&sim->profile),
				  model_store_ns(&sim->profile, false)),
		.mb_per_s = model_mb_per_s(sim, parity, fill, false),
		.mb_per_s_with_erase = model_mb_per_s(sim, parity, fill, true),
	};

	/* This is equation 8 again, unless a shared bus holds either rate down. */
	row.point.throughput = row.mb_per_s / model_mb_per_s(sim, parity, 0, false);
	return row;
}

static void print_table(const struct flash_options *flash, const struct model_row *rows,
			size_t count)
{
	const struct mafs_profile *profile = &flash->sim.profile;

	printf("Uniform random page writes in steady state, with no metadata.\n"
	       "%u x %s%s%s: %g us to read a page, %g us to program it; raw rate %.2f MB/s.\n\n",
	       flash->sim.chips, profile->name,
	       channels_text(flash->sim.chips, flash->sim.channels).text,
	       flash->format.parity ? " with parity" : "", model_load_ns(profile) / 1e3,
	       model_store_ns(profile, false) / 1e3, compute_row(flash, 0).mb_per_s);
	printf("%6s %13s %14s %11s %8s %17s\n", "fill", "live in victim", "amplification",
	       "throughput", "MB/s", "MB/s with erases");
	for (const struct model_row *row = rows; row < rows + count; row++)
		printf("%5g%% %14.3f %14.2f %11.3f %8.2f %17.2f\n", row->fill_percent,
		       row->point.live_share, row->point.amplification, row->point.throughput,
		       row->mb_per_s, row->mb_per_s_with_erase);
}

static int print_json(const struct model_row *rows, size_t count)
{
	json_t *array = json_array();
	int error = 0;

	for (const struct model_row *row = rows; !error && row < rows + count; row++)
		error = json_array_append_new(
			array, json_pack("{sf sf sf sf sf sf sf}", "fill_percent",
					 row->fill_percent, "live_share", row->point.live_share,
					 "efficiency", row->point.efficiency, "write_amplification",
					 row->point.amplification, "throughput",
					 row->point.throughput, "mb_per_s", row->mb_per_s,
					 "mb_per_s_with_erase", row->mb_per_s_with_erase));
	if (!error) {
		json_dumpf(array, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(6));
		putchar('\n');
	}
	json_decref(array);
	return error ? cli_fail("out of memory; close other programs") : STATUS_OK;
}

static int run(const struct args *given)
{
	/*
	 * The default goes into a copy of the arguments, so that it is parsed like a user's list.
	 */
	struct args args = *given;
	struct flash_options flash;
	struct args_list fills;
	struct model_row rows[ARGS_MAX_ITEMS];
	int status = flash_options_parse(&args, &flash);

	if (!args_given(&args, "fill"))
		args_set(&args, "fill", DEFAULT_FILLS);
	if (!status)
		status = args_list(&args, "fill", &fills);
	for (size_t i = 0; !status && i < fills.count; i++) {
		double percent = 0;

		status = parse_real("--fill", fills.items[i], 0, MOST_FILL_PERCENT, &percent);
		rows[i] = compute_row(&flash, percent);
	}
	if (status)
		return status;
	if (args_given(&args, "json"))
		return print_json(rows, fills.count);
	print_table(&flash, rows, fills.count);
	return STATUS_OK;
}

static const struct command_option options[] = {
	{ "fill", "PCT,...", "live data as a share of the space (10,20,...,90)", 0 },
	{ "json", NULL, "print an array with an object for each fill", 0 },
	{ 0 },
};

const struct command command_model = {
	.name = "model",
	.summary = "predict random-write speed from the fill",
	.usage = "[FLASH] [--fill PCT,...] [--json]",
	.help = "Computes what any flash file system can expect under uniform random writes,\n"
		"once it must clean blocks to make room. Throughput is a share of the raw rate.\n",
	.example = "mafs model --flash mlc --devices 1 --fill 50,80",
	.options = options,
	.groups = OPTIONS_FLASH,
	.run = run,
};
