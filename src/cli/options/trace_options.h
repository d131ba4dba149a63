/* The RUN options that set up tracing: --trace, --trace-events and --trace-filter. */
#ifndef MAFS_CLI_OPTIONS_TRACE_OPTIONS_H
#define MAFS_CLI_OPTIONS_TRACE_OPTIONS_H

#include <mafs/sim.h>
#include <mafs/trace.h>

#include "cli/options/args.h"

/* Whether the options suit chips that are yet to be made. Returns a status. */
int trace_options_check(const struct args *args, const struct mafs_sim_config *sim);
/* Makes the tracer for a mount of `array`; a stopped one for --trace off. Returns a status. */
int trace_options_create(const struct args *args, const struct mafs_array *array,
			 struct mafs_trace **trace);

#endif
