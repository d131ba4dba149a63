/*
 * mafs stat: prints the figures of a mount or of an image.
 *
 * Both are first turned into the JSON of a mount's `stats` file, and the text is made from that. So
 * the text and --json cannot disagree.
 */
#include "cli/chips/chips.h"
#include "cli/formats/stats_text.h"
#include "cli/host/control_client.h"
#include "cli/options/command.h"
#include "fuse/stats_json.h"

/* Mounts the image read-only for a moment, and makes the JSON that a daemon would have given. */
static int read_image(const char *name, json_t **json)
{
	struct mafs_stats stats;
	struct chips chips;
	int status = chips_open(name, CHIPS_READ_ONLY, &chips);

	if (!status)
		status = chips_get_stats(&chips, &stats);
	if (!status) {
		const struct served served = { .sim = chips.sim,
					       .clock = chips.sim ? MAFS_CLOCK_VIRTUAL
								  : MAFS_CLOCK_REAL };

		*json = stats_json(&served, &stats, stats_window_so_far(&served));
		if (!*json)
			status = cli_fail("out of memory; free some");
	}
	return chips_finish(&chips, status);
}

/* An image has no traffic to show, since the counters start anew with each mount. */
static void print_text(const json_t *stats, bool mounted)
{
	stats_print_volume(stats);
	if (mounted) {
		stats_print_traffic(stats);
		stats_print_amplification(stats);
		stats_print_limit(stats);
		stats_print_lifetime(stats);
		stats_print_calls(stats);
	}
	stats_print_trouble(stats);
}

static int run(const struct args *args)
{
	const char *name = args->operands[0];
	const bool mounted = control_is_directory(name);
	json_t *stats = NULL;
	const int status =
		mounted ? control_read_json(name, "stats", &stats) : read_image(name, &stats);

	if (!status && args_given(args, "json"))
		stats_json_print(stats, stdout);
	else if (!status)
		print_text(stats, mounted);
	json_decref(stats);
	return status;
}

static const struct command_option options[] = {
	{ "json", NULL, "print every figure, as JSON", 0 },
	{ 0 },
};

const struct command command_stat = {
	.name = "stat",
	.summary = "show space, wear and what the flash has done",
	.usage = "DIR|IMAGE [--json]",
	.help = "For a mount, the counters start when it began, and asking costs no flash\n"
		"operation. An image is only read.\n",
	.example = "mafs stat mnt --json | jq .ops",
	.options = options,
	.min_operands = 1,
	.max_operands = 1,
	.run = run,
};
