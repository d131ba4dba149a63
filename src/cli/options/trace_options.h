/*
 * The RUN options that set up tracing: --trace, --trace-events and --trace-filter. They are apart
 * from run_options.h because a filter can be checked only once the chips' size is known.
 */
#ifndef MAFS_CLI_OPTIONS_TRACE_OPTIONS_H
#define MAFS_CLI_OPTIONS_TRACE_OPTIONS_H

#include <mafs/sim.h>
#include <mafs/trace.h>

#include "cli/options/args.h"

/*
 * Checks the options against chips that are yet to be made, so that a mistake is found before any
 * long work. Returns a status.
 */
int trace_options_check(const struct args *args, const struct mafs_sim_config *sim);
/*
 * Makes the tracer for a mount of `array`. With --trace off it is made too, but stopped, so that
 * tracing can be started later. Returns a status.
 */
int trace_options_create(const struct args *args, const struct mafs_array *array,
			 struct mafs_trace **trace);

#endif
