#include "cli/options/trace_options.h"

#include <inttypes.h>

#include "text/status.h"
#include "trace/filter.h"

/*
 * A report can plot only the events that the tracer still holds, so --report raises the default.
 * The memory is used only as events arrive.
 */
enum { REPORT_EVENTS = 1 << 21 };

struct trace_options {
	bool running;
	uint64_t events;
};

static int parse(const struct args *args, struct trace_options *options)
{
	options->running = true;
	options->events = args_given(args, "report") || args_given(args, "views")
				  ? REPORT_EVENTS
				  : MAFS_TRACE_DEFAULT_EVENTS;
	const int status = args_switch(args, "trace", &options->running);

	return status ? status
		      : args_number(args, "trace-events", 1, MAFS_TRACE_MAX_EVENTS,
				    &options->events);
}

static int parse_filter(const struct args *args, const struct trace_shape *shape,
			struct trace_range *range)
{
	const char *text = args_text(args, "trace-filter");
	struct mafs_message why;

	if (trace_filter_parse(text ? text : "all", shape, range, &why))
		return cli_usage("--trace-filter %s: %s", text, why.text);
	return STATUS_OK;
}

int trace_options_check(const struct args *args, const struct mafs_sim_config *sim)
{
	const struct trace_shape shape = { .chips = sim->chips, .chip_blocks = sim->blocks };
	struct trace_options options;
	struct trace_range range;
	const int status = parse(args, &options);

	return status ? status : parse_filter(args, &shape, &range);
}

int trace_options_create(const struct args *args, const struct mafs_array *array,
			 struct mafs_trace **trace)
{
	struct trace_options options;
	struct trace_range range;
	int status = parse(args, &options);

	if (status)
		return status;
	if (mafs_trace_create(array, (uint32_t)options.events, trace))
		return cli_fail("no memory to keep %" PRIu64 " events; lower --trace-events",
				options.events);
	status = parse_filter(args, trace_shape(*trace), &range);
	if (status) {
		mafs_trace_destroy(*trace);
		*trace = NULL;
		return status;
	}
	trace_set_running(*trace, options.running);
	trace_set_filter(*trace, range);
	return STATUS_OK;
}
