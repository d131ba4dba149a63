/*
 * The data of a run's charts. However many events there are, it is reduced to a bounded size, which
 * is divided among the `runs` that share the page. Each function that returns JSON gives NULL if
 * there is no memory, and JSON's null if there is nothing to draw.
 */
#ifndef MAFS_CLI_REPORT_CHARTS_H
#define MAFS_CLI_REPORT_CHARTS_H

#include "cli/report/capture.h"

/* The time from the first event's start to the last one's end. The capture must have an event. */
struct time_span {
	uint64_t first_ns, ns;
};

struct time_span charts_span(const struct capture *capture);

/* Gives the events' addresses against their times, on the finest grid that fits. See plot.c. */
json_t *charts_plot(const struct capture *capture, size_t runs);
/*
 * Gives the share of each slice of time, in thousandths, that each chip spent on each kind of
 * operation.
 */
json_t *charts_activity(const struct capture *capture, size_t runs);
/* Gives the wear map: for each group of neighbouring blocks, the highest counts of any of them. */
json_t *charts_wear(const struct capture *capture, size_t runs);
/*
 * Gives the speed in kB/s that the throughput model predicts for these chips, at each percent of
 * fill.
 */
json_t *charts_model(const struct capture *capture);

#endif
