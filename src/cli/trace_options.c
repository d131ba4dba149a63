#include "cli/trace_options.h"

#include <inttypes.h>

#include "cli/status.h"
#include "trace/filter.h"

/* A report plots only what the ring still holds. The memory is used only as the ring fills. */
enum { REPORT_EVENTS = 1 << 21 };

static int set_filter(struct mafs_trace *trace, const char *text)
{
	struct trace_range range;
	struct mafs_message why;

	if (trace_filter_parse(text, trace_shape(trace), &range, &why))
		return cli_usage("--trace-filter %s: %s", text, why.text);
	trace_set_filter(trace, range);
	return STATUS_OK;
}

int trace_options_create(const struct args *args, const struct mafs_array *array,
			 struct mafs_trace **trace)
{
	uint64_t events = args_given(args, "report") ? REPORT_EVENTS : MAFS_TRACE_DEFAULT_EVENTS;
	bool running = true;
	int status = args_switch(args, "trace", &running);

	if (!status)
		status = args_number(args, "trace-events", 1, MAFS_TRACE_MAX_EVENTS, &events);
	if (status)
		return status;
	if (mafs_trace_create(array, (uint32_t)events, trace))
		return cli_fail("no memory to keep %" PRIu64 " events; lower --trace-events",
				events);
	trace_set_running(*trace, running);
	if (args_given(args, "trace-filter"))
		status = set_filter(*trace, args_text(args, "trace-filter"));
	if (status) {
		mafs_trace_destroy(*trace);
		*trace = NULL;
	}
	return status;
}
