/*
 * The data of a run's charts. However many events there are, it is reduced to a bounded size, which
 * is divided among the `runs` that share the page. Each function that returns JSON gives NULL if
 * there is no memory, and JSON's null if there is nothing to draw.
 */
#ifndef MAFS_CLI_REPORT_CHARTS_H
#define MAFS_CLI_REPORT_CHARTS_H

#include "cli/report/capture.h"

/* From the first start to the last end of the events, of which there must be one. */
struct time_span {
	uint64_t first_ns, ns;
};

struct time_span charts_span(const struct capture *capture);

/* Address against time, on the finest grid that fits. */
json_t *charts_plot(const struct capture *capture, size_t runs);
/* For each chip, kind and slice of time, the busy share in thousandths. */
json_t *charts_activity(const struct capture *capture, size_t runs);
/* For each group of neighbouring blocks, the highest counts of any one. */
json_t *charts_wear(const struct capture *capture, size_t runs);
/* The throughput model's curve for these chips. */
json_t *charts_model(const struct capture *capture);

#endif
