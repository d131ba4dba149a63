#include "cli/report/capture.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>

#include "cli/formats/log_reader.h"
#include "cli/formats/stats_query.h"
#include "cli/host/control_client.h"
#include "fuse/trace_files.h"
#include "fuse/trace_json.h"
#include "text/status.h"
#include "util/message.h"
#include "util/number.h"

/* Gives the text that the control file `name` would have, without a mount to read it from. */
static bool print_file(const struct served *served, const char *name, char **text)
{
	size_t bytes;
	FILE *out = open_memstream(text, &bytes);

	if (!out)
		return false;
	const int error = trace_files_print(served, name, out);

	return fclose(out) == 0 && !error;
}

int capture_views(struct capture *capture, const struct served *served)
{
	capture->shape = *trace_shape(served->trace);
	capture->totals = trace_json(served->trace);
	if (capture->totals && print_file(served, "flashmon", &capture->blocks) &&
	    print_file(served, "wear", &capture->wear))
		return STATUS_OK;
	return report_no_memory();
}

int capture_run(struct capture *capture, const struct served *served, json_t *stats)
{
	struct trace_cursor cursor = { 0 };

	capture->stats = json_incref(stats);
	if (trace_get_events(served->trace, &cursor, SIZE_MAX, &capture->events.items,
			     &capture->events.count))
		return report_no_memory();
	capture->events.capacity = capture->events.count;
	return capture_views(capture, served);
}

/* A Flashmon line gives a start and two durations, from which the event's three times follow. */
int capture_add(struct capture *capture, const struct flashmon_line *line, uint32_t origin,
		struct mafs_message *why)
{
	const struct trace_event event = {
		.submitted_ns = excess(line->time_ns, line->queued_ns),
		.started_ns = line->time_ns,
		.done_ns = line->time_ns + line->service_ns,
		.address = (uint32_t)line->address,
		.origin = origin,
		.chip = (uint8_t)line->chip,
		.kind = (uint8_t)line->kind,
		.cause = (uint8_t)line->cause,
	};

	if (vector_push(&capture->events, NULL, event))
		return message_set(why, -ENOMEM, "out of memory; report on fewer events");
	return 0;
}

/* A mount's log counts addresses across all chips. This makes each relative to its own chip. */
static int take_line(void *context, const struct flashmon_line *line, struct mafs_message *why)
{
	struct capture *capture = context;
	const uint64_t pages = line->kind == MAFS_OP_ERASE ? 1 : capture->shape.block_pages;
	struct flashmon_line within_chip = *line;

	within_chip.address %= pages * capture->shape.chip_blocks;
	return capture_add(capture, &within_chip, TRACE_ORIGIN_NONE, why);
}

int capture_mount(struct capture *capture, const char *dir)
{
	const struct log_sink sink = { .take = take_line, .context = capture };
	size_t bytes;
	int fd, status = control_read_json(dir, "stats", &capture->stats);

	if (!status)
		status = control_read_json(dir, "trace", &capture->totals);
	if (!status)
		status = control_read(dir, "flashmon", &capture->blocks, &bytes);
	if (!status)
		status = control_read(dir, "wear", &capture->wear, &bytes);
	if (!status)
		status = control_open(dir, "trace_log", O_RDONLY, &fd);
	if (status)
		return status;
	capture->shape = stats_shape(capture->totals);
	return log_read(fd, dir, &sink);
}

void capture_free(struct capture *capture)
{
	json_decref(capture->stats);
	json_decref(capture->totals);
	json_decref(capture->assumed);
	free(capture->blocks);
	free(capture->wear);
	vector_free(&capture->events, NULL);
}
