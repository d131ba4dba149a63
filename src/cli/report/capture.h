/* All that a report needs to know of one run, taken from a tracer, a mount or a saved log. */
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
	/* In any order. A log's addresses run over all chips; others are within the chip. */
	VECTOR(struct trace_event) events;
};

/* These fill a zeroed capture and return a status. Free it even if they fail. */
int capture_run(struct capture *capture, const struct served *served, json_t *stats);
int capture_mount(struct capture *capture, const char *dir);
int capture_log(struct capture *capture, const char *path, const struct report_board *board);
void capture_free(struct capture *capture);

/* Says so, and returns the status. */
int report_no_memory(void);

/* For capture_log(). Takes all but the events and the stats from a tracer. */
int capture_views(struct capture *capture, const struct served *served);
int capture_add(struct capture *capture, const struct flashmon_line *line, uint32_t origin,
		struct mafs_message *why);

static inline uint32_t capture_block_of(const struct capture *capture,
					const struct trace_event *event)
{
	return event->address / (event->kind == MAFS_OP_ERASE ? 1 : capture->shape.block_pages);
}

#endif
