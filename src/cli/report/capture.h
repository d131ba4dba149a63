/*
 * All that a report needs to know of one run. It may come from a tracer in this process, from a
 * mount's control files or from a saved log, and has the same form each way, so the code that makes
 * the charts need not know which.
 */
#ifndef MAFS_CLI_REPORT_CAPTURE_H
#define MAFS_CLI_REPORT_CAPTURE_H

#include <jansson.h>

#include "cli/report/report.h"
#include "trace/flashmon.h"
#include "util/vector.h"

struct capture {
	json_t *stats;   /* as from `stat --json`; NULL for a log */
	json_t *totals;  /* the control file `trace` */
	json_t *assumed; /* for a log: what was taken from `board`, and the lifetime by it */
	char *blocks;    /* the control file `flashmon` */
	char *wear;      /* the control file `wear` */
	struct trace_shape shape;
	/*
	 * They are in no order. In a saved log addresses count across all chips; otherwise each is
	 * within its own chip.
	 */
	VECTOR(struct trace_event) events;
};

/*
 * Each of these fills a capture that starts as all zeros, and returns a status. The capture must be
 * freed even after a failure.
 */
int capture_run(struct capture *capture, const struct served *served, json_t *stats);
int capture_mount(struct capture *capture, const char *dir);
int capture_log(struct capture *capture, const char *path, const struct report_board *board);
void capture_free(struct capture *capture);

/* Says that there is no memory for the report, and returns STATUS_FAILED. */
int report_no_memory(void);

/* These two are for capture_log(). The first takes all but the events and stats from a tracer. */
int capture_views(struct capture *capture, const struct served *served);
int capture_add(struct capture *capture, const struct flashmon_line *line, uint32_t origin,
		struct mafs_message *why);

/* An erase's address is a block's number already, and any other address is a page's. */
static inline uint32_t capture_block_of(const struct capture *capture,
					const struct trace_event *event)
{
	return event->address / (event->kind == MAFS_OP_ERASE ? 1 : capture->shape.block_pages);
}

#endif
