/*
 * mafs trace: prints a mount's flash operations, in one of three formats.
 *
 * The daemon gives them in the detailed Flashmon format: `trace_log` has the events so far, and
 * `trace_pipe` waits for new ones. Filtering and the other formats are done here, so one reader's
 * choices do not affect the mount or another reader.
 */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "cli/formats/log_reader.h"
#include "cli/formats/perfetto.h"
#include "cli/formats/stats_query.h"
#include "cli/host/control_client.h"
#include "cli/host/interrupt.h"
#include "cli/options/command.h"
#include "trace/filter.h"

/* In the order of the names in run(). */
enum format { FORMAT_FLASHMON, FORMAT_PERFETTO, FORMAT_DETAILED };

/*
 * What print_line() needs: the `enum format`, and the range of blocks that --filter lets through.
 */
struct printer {
	unsigned format;
	struct trace_shape shape;
	struct trace_range filter;
};

/* An erase's address is a block's number, and any other is a page's. The filter is in blocks. */
static int print_line(void *context, const struct flashmon_line *line, struct mafs_message *why)
{
	const struct printer *printer = context;
	const uint64_t block =
		line->address / (line->kind == MAFS_OP_ERASE ? 1 : printer->shape.block_pages);
	struct flashmon_line shown = *line;

	(void)why;
	if (block < printer->filter.first || block > printer->filter.last)
		return 0;
	shown.detailed = printer->format == FORMAT_DETAILED;
	if (printer->format == FORMAT_PERFETTO)
		perfetto_write(line, stdout);
	else
		flashmon_write_line(&shown, stdout);
	return 0;
}

/* Runs before each read, which may wait, so that --follow shows every event as soon as it comes. */
static bool flush_and_proceed(void *context)
{
	(void)context;
	return fflush(stdout) == 0 && !interrupt_signal();
}

/* Learns the number and size of the chips, and warns of events that the log will lack. */
static int read_shape(const char *dir, bool follow, struct trace_shape *shape)
{
	json_t *totals;
	const int status = control_read_json(dir, "trace", &totals);

	if (status)
		return status;
	const uint64_t dropped = stats_count(totals, "ring.dropped");

	*shape = stats_shape(totals);
	if (!json_is_true(json_object_get(totals, "running")))
		cli_warn("tracing is stopped; write 'start' to %s/.mafs/flashmon", dir);
	if (dropped && !follow)
		cli_warn("the %" PRIu64 " oldest events were dropped; mount with a larger "
			 "--trace-events, or use --follow",
			 dropped);
	json_decref(totals);
	return STATUS_OK;
}

static int run(const struct args *args)
{
	static const char *const formats[] = { "flashmon", "perfetto", "detailed", NULL };
	const char *dir = args->operands[0];
	const char *filter = args_given(args, "filter") ? args_text(args, "filter") : "all";
	const bool follow = args_given(args, "follow");
	struct printer printer = { .format = FORMAT_FLASHMON };
	const struct log_sink sink = { print_line, flush_and_proceed, &printer };
	struct mafs_message why;
	int fd, status = args_choice(args, "format", formats, &printer.format);

	if (!status)
		status = read_shape(dir, follow, &printer.shape);
	if (!status && trace_filter_parse(filter, &printer.shape, &printer.filter, &why))
		status = cli_usage("--filter %s: %s", filter, why.text);
	if (!status)
		status = control_open(dir, follow ? "trace_pipe" : "trace_log", O_RDONLY, &fd);
	if (status)
		return status;
	/* Ctrl-C is how --follow usually ends, and Perfetto's JSON must still be closed then. */
	if (follow)
		interrupt_catch();
	if (printer.format == FORMAT_PERFETTO)
		perfetto_begin(printer.shape.chips, stdout);
	status = log_read(fd, dir, &sink);
	if (printer.format == FORMAT_PERFETTO)
		perfetto_end(stdout);
	return status;
}

static const struct command_option options[] = {
	{ "format", "FORMAT", "flashmon, detailed or perfetto (flashmon)", 0 },
	{ "follow", NULL, "go on as operations happen, until Ctrl-C or umount", 'f' },
	{ "filter", "RANGE", "only chip=N or blocks=FIRST-LAST (all)", 0 },
	{ 0 },
};

const struct command command_trace = {
	.name = "trace",
	.summary = "print a mount's flash operations",
	.usage = "DIR [--format FORMAT] [--follow] [--filter RANGE]",
	.help = "Prints the newest reads, programs and erases of the mount at DIR.\n"
		"\n"
		"flashmon  SECONDS;R|W|E;PAGE or BLOCK;PROCESS\n"
		"detailed  the same, then ;CHIP;CAUSE;QUEUED_NS;SERVICE_NS\n"
		"perfetto  Chrome trace JSON, with a track for each chip\n",
	.example = "mafs trace mnt --follow\n"
		   "mafs trace mnt --format perfetto >trace.json",
	.options = options,
	.min_operands = 1,
	.max_operands = 1,
	.run = run,
};
