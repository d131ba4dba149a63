#include "fuse/trace_files.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "fuse/trace_json.h"
#include "trace/filter.h"
#include "trace/flashmon.h"
#include "util/number.h"

enum { FOLLOW_EVENTS = 16384, FOLLOW_WAIT_MS = 250 };

/* An open trace_pipe, which gives each event once and waits for more. */
struct trace_follower {
	struct mafs_trace *trace;
	struct trace_cursor cursor;
	char *text; /* lines that have left the ring, and of which `sent` bytes have been read */
	size_t bytes, sent;
};

static int resize(struct mafs_trace *trace, const char *number)
{
	char *end;
	const unsigned long long events = strtoull(number, &end, 10);

	return *end || events > UINT32_MAX ? -EINVAL : trace_resize(trace, (uint32_t)events);
}

/* Takes "start", "stop", "reset", "events N", or "filter" with what trace_filter_parse() reads. */
static int run_command(const struct served *served, const char *text)
{
	static const char events[] = "events ", filter[] = "filter ";
	struct mafs_trace *trace = served->trace;
	struct trace_range range;

	if (strcmp(text, "start") == 0 || strcmp(text, "stop") == 0) {
		trace_set_running(trace, strcmp(text, "start") == 0);
		return 0;
	}
	if (strcmp(text, "reset") == 0)
		return trace_reset(trace);
	if (strncmp(text, events, strlen(events)) == 0)
		return resize(trace, text + strlen(events));
	if (strncmp(text, filter, strlen(filter)) != 0 ||
	    trace_filter_parse(text + strlen(filter), trace_shape(trace), &range, NULL))
		return -EINVAL;
	return trace_set_filter(trace, range);
}

static int print_blocks(const struct served *served, FILE *out)
{
	return flashmon_write_blocks(served->trace, out);
}

static int print_log(const struct served *served, FILE *out)
{
	return mafs_trace_write_log(served->trace, out);
}

static int print_detailed_log(const struct served *served, FILE *out)
{
	struct trace_cursor cursor = { 0 };

	return flashmon_write_log(served->trace, &cursor, SIZE_MAX, true, out);
}

static int print_totals(const struct served *served, FILE *out)
{
	json_t *totals = trace_json(served->trace);
	const bool failed =
		!totals || json_dumpf(totals, out, JSON_COMPACT) || fputc('\n', out) < 0;

	json_decref(totals);
	return failed ? -ENOMEM : 0;
}

/* Real chips do not tell their wear, so the file is empty for them. */
static int print_wear(const struct served *served, FILE *out)
{
	const struct trace_shape *shape = trace_shape(served->trace);

	for (uint32_t chip = 0; served->sim && chip < shape->chips; chip++)
		for (uint32_t block = 0; block < shape->chip_blocks; block++)
			fprintf(out, "%" PRIu32 "\n",
				mafs_sim_block_erases(served->sim, chip, block));
	return ferror(out) ? -ENOMEM : 0;
}

static int follow_open(const struct served *served, void **stream)
{
	struct trace_follower *follower = calloc(1, sizeof(*follower));

	if (!follower)
		return -ENOMEM;
	follower->trace = served->trace;
	follower->cursor = trace_follow(served->trace);
	*stream = follower;
	return 0;
}

/*
 * Turns the next events into lines, and adds one that tells how many the reader came too late for.
 */
static int follow_refill(struct trace_follower *follower)
{
	free(follower->text);
	follower->text = NULL;
	follower->bytes = follower->sent = 0;
	FILE *out = open_memstream(&follower->text, &follower->bytes);

	if (!out)
		return -ENOMEM;
	const int error =
		flashmon_write_log(follower->trace, &follower->cursor, FOLLOW_EVENTS, true, out);

	if (follower->cursor.missed)
		fprintf(out, FLASHMON_DROPPED "%" PRIu64 "\n", follower->cursor.missed);
	follower->cursor.missed = 0;
	return fclose(out) ? -ENOMEM : error;
}

static ssize_t follow_read(void *stream, char *text, size_t bytes)
{
	struct trace_follower *follower = stream;

	while (follower->sent == follower->bytes) {
		int error = trace_wait(follower->trace, &follower->cursor, FOLLOW_WAIT_MS);

		if (!error)
			error = follow_refill(follower);
		if (error)
			return error == -ESHUTDOWN ? 0 : error;
	}
	bytes = (size_t)min_u64(bytes, follower->bytes - follower->sent);
	memcpy(text, follower->text + follower->sent, bytes);
	follower->sent += bytes;
	return (ssize_t)bytes;
}

static void follow_close(void *stream)
{
	struct trace_follower *follower = stream;

	free(follower->text);
	free(follower);
}

const struct control_file trace_control_files[] = {
	{ .name = "flashmon", .print = print_blocks, .command = run_command },
	{ .name = "flashmon_log", .print = print_log, .command = run_command },
	{ .name = "trace", .print = print_totals, .command = run_command },
	{ .name = "trace_log", .print = print_detailed_log },
	{ .name = "trace_pipe", .open = follow_open, .read = follow_read, .close = follow_close },
	{ .name = "wear", .print = print_wear },
	{ 0 },
};

int trace_files_print(const struct served *served, const char *name, FILE *out)
{
	for (const struct control_file *file = trace_control_files; file->name; file++)
		if (file->print && strcmp(file->name, name) == 0)
			return file->print(served, out);
	return -ENOENT;
}
