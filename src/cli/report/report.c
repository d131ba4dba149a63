#include "cli/report/report.h"

#include <stdlib.h>
#include <string.h>

#include "cli/report/charts.h"
#include "cli/report/page.h"
#include "text/status.h"
#include "util/number.h"

/* Rows of processes, and of files: the most for one run, and for all runs together. */
enum { TOP_ROWS = 12, ALL_TOP_ROWS = 300, LABEL_BYTES = 400 };

struct report {
	const char *path;
	bool force;
	size_t runs;
	json_t *data; /* what the scripts in assets/ draw */
};

int report_no_memory(void)
{
	return cli_fail("out of memory for the report; keep fewer events with --trace-events");
}

/* A label may be any bytes, such as a file's name, and JSON takes only valid UTF-8. */
static json_t *label_json(const char *label)
{
	char text[LABEL_BYTES];

	text_escape_line(text, sizeof(text), label);
	return json_string(text);
}

int report_create(const char *path, bool force, const char *title, size_t runs,
		  struct report **report)
{
	const int status = page_check(path, force);

	*report = NULL;
	if (status)
		return status;
	json_t *data = json_pack("{so ss s[]}", "title", label_json(title), "version", MAFS_VERSION,
				 "runs");

	*report = data ? malloc(sizeof(**report)) : NULL;
	if (!*report) {
		json_decref(data);
		return report_no_memory();
	}
	**report = (struct report){ path, force, runs ? runs : 1, data };
	return STATUS_OK;
}

/* Keeps the first rows of a sorted list. The page shows the rest as one row, from the total. */
static void keep_top(json_t *rows, size_t runs)
{
	const uint64_t most = min_u64(TOP_ROWS, divide_up(ALL_TOP_ROWS, runs));

	while (json_array_size(rows) > most)
		json_array_remove(rows, json_array_size(rows) - 1);
}

/* Adds a captured run, if `status`, that of capturing it, is good. Frees the capture either way. */
static int add(struct report *report, const char *label, struct capture *capture, int status)
{
	if (!status) {
		const struct time_span span =
			capture->events.count ? charts_span(capture) : (struct time_span){ 0 };

		keep_top(json_object_get(capture->totals, "processes"), report->runs);
		keep_top(json_object_get(capture->totals, "files"), report->runs);
		json_t *run = json_pack(
			"{so sO? sO sO? sI sI so so so so}", "label", label_json(label), "stats",
			capture->stats, "trace", capture->totals, "assumed", capture->assumed,
			"first_ns", (json_int_t)span.first_ns, "span_ns", (json_int_t)span.ns,
			"plot", charts_plot(capture, report->runs), "activity",
			charts_activity(capture, report->runs), "wear",
			charts_wear(capture, report->runs), "model", charts_model(capture));

		if (json_array_append_new(json_object_get(report->data, "runs"), run))
			status = report_no_memory();
	}
	capture_free(capture);
	return status;
}

int report_add_run(struct report *report, const char *label, const struct served *served,
		   json_t *stats)
{
	struct capture capture = { 0 };

	return add(report, label, &capture, capture_run(&capture, served, stats));
}

int report_add_mount(struct report *report, const char *dir)
{
	struct capture capture = { 0 };

	return add(report, dir, &capture, capture_mount(&capture, dir));
}

int report_add_log(struct report *report, const char *path, const struct report_board *board)
{
	struct capture capture = { 0 };

	return add(report, path, &capture, capture_log(&capture, path, board));
}

int report_write(const struct report *report)
{
	return page_write(report->path, report->force, report->data);
}

void report_destroy(struct report *report)
{
	if (report)
		json_decref(report->data);
	free(report);
}
