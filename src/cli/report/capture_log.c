/*
 * Captures a saved Flashmon log. The log has only events, so they are played into a new tracer,
 * which then gives the same totals and counts by block as a mount's would. That tracer's size
 * depends on the highest address, so the whole log is read first.
 */
#include "cli/report/capture.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/formats/log_reader.h"
#include "fuse/trace_json.h"
#include "text/status.h"
#include "trace/model.h"
#include "util/message.h"
#include "util/number.h"

enum { MOST_BLOCKS = 1 << 22 }; /* times the most pages in a block, that fits 32 bits */

struct playback {
	struct capture *capture;
	const struct report_board *board;
	struct ledger *processes;  /* holds their names until there is a tracer */
	struct trace_range blocks; /* the lowest and highest that the log touches */
	bool detailed;             /* every line so far has given its duration */
};

/* Flashmon on a board does not log how long an operation took, so the profile's time stands in. */
static uint64_t usual_service_ns(const struct mafs_profile *profile, enum mafs_op_kind kind)
{
	if (kind == MAFS_OP_ERASE)
		return profile->erase_ns;
	return (uint64_t)(kind == MAFS_OP_READ ? model_load_ns(profile)
					       : model_store_ns(profile, false));
}

static int take_line(void *context, const struct flashmon_line *line, struct mafs_message *why)
{
	struct playback *playback = context;
	const struct mafs_profile *profile = &playback->board->profile;
	const uint64_t block =
		line->address / (line->kind == MAFS_OP_ERASE ? 1 : profile->block_pages);
	struct flashmon_line timed = *line;

	if (block >= MOST_BLOCKS)
		return message_set(why, -ERANGE,
				   "address %" PRIu64
				   " is beyond any chip; give pages and blocks by "
				   "number, not in bytes",
				   line->address);
	if (!line->detailed)
		timed.service_ns = usual_service_ns(profile, line->kind);
	playback->detailed &= line->detailed;
	playback->blocks.first = min_u32(playback->blocks.first, (uint32_t)block);
	playback->blocks.last = max_u32(playback->blocks.last, (uint32_t)block);
	return capture_add(playback->capture, &timed,
			   ledger_process(playback->processes, line->process, 0), why);
}

/*
 * Records the events as if one chip had done them all. Until now an event's `origin` has been its
 * process's row in `processes`, and here it gets the tracer's number for that process.
 */
static void play(const struct playback *playback, struct mafs_trace *trace)
{
	uint32_t origins[LEDGER_PROCESSES] = { 0 };

	trace_set_filter(trace, playback->blocks);
	for (size_t i = 0; i < playback->capture->events.count; i++) {
		struct trace_event event = playback->capture->events.items[i];
		uint32_t *origin = &origins[event.origin];

		if (!*origin)
			*origin = trace_process(
				trace, ledger_process_name(playback->processes, event.origin), 0);
		event.origin = *origin;
		event.chip = 0;
		trace_record(trace, &event, 1);
	}
}

/*
 * Makes the JSON by which the page says what was assumed of the board, and the lifetime on those
 * assumptions. Without --size, wear is taken to be spread over the blocks that the log spans.
 */
static json_t *assumptions(const struct playback *playback, struct mafs_trace *trace)
{
	const struct mafs_profile *profile = &playback->board->profile;
	const uint64_t block_bytes = (uint64_t)profile->page_bytes * profile->block_pages;
	struct trace_status status;

	trace_get_status(trace, &status);
	const struct lifetime_input input = {
		.chips = 1,
		.block_pages = profile->block_pages,
		.blocks = playback->board->bytes
				  ? divide_up(playback->board->bytes, block_bytes)
				  : playback->blocks.last - playback->blocks.first + 1,
		.endurance = profile->endurance,
		.prefilled = true, /* a board is taken to be in its usual state */
		.programs = status.by_chip[0][MAFS_OP_PROGRAM],
		.erases = status.by_chip[0][MAFS_OP_ERASE],
		.bytes_written = status.by_chip[0][MAFS_OP_PROGRAM] * profile->page_bytes,
		.elapsed_ns = status.last_ns - status.first_ns,
	};

	return json_pack("{ss sI sb so}", "flash", profile->name, "bytes",
			 (json_int_t)input.blocks * (json_int_t)block_bytes, "timing",
			 !playback->detailed, "lifetime", lifetime_json(&input));
}

static int summarise(const struct playback *playback)
{
	const struct mafs_profile *profile = &playback->board->profile;
	const struct mafs_mtd chip = { .geometry = { .page_bytes = profile->page_bytes,
						     .block_pages = profile->block_pages,
						     .blocks = playback->blocks.last + 1 } };
	const struct mafs_array array = { &chip, 1 };
	struct served served = { 0 };

	if (mafs_trace_create(&array, 1, &served.trace))
		return report_no_memory();
	play(playback, served.trace);
	playback->capture->assumed = assumptions(playback, served.trace);
	const int status = playback->capture->assumed ? capture_views(playback->capture, &served)
						      : report_no_memory();

	mafs_trace_destroy(served.trace);
	return status;
}

int capture_log(struct capture *capture, const char *path, const struct report_board *board)
{
	struct playback playback = { capture, board, NULL, { UINT32_MAX, 0 }, true };
	const struct log_sink sink = { .take = take_line, .context = &playback };
	const int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) : STDIN_FILENO;

	if (fd < 0)
		return cli_fail("cannot open %s: %s; give a mount or a Flashmon log", path,
				strerror(errno));
	playback.processes = ledger_create();
	if (!playback.processes) {
		close(fd);
		return report_no_memory();
	}
	int status = log_read(fd, path, &sink);

	if (!status && !capture->events.count)
		status = cli_fail("%s holds no flash operation; give a copy of flashmon_log", path);
	if (!status)
		status = summarise(&playback);
	ledger_destroy(playback.processes);
	return status;
}
