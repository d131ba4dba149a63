#include "fs/core/clocks.h"

#include "port/port.h"
#include "util/clock.h"

/* Model time starts on 2026-01-01. */
#define MODEL_EPOCH_SECONDS INT64_C(1767225600)

uint64_t clocks_timer_ns(const struct clocks *clocks)
{
	return clocks->model_timers ? volume_now_ns(clocks->volume) : port_now_ns();
}

struct mafs_time clocks_file_time(const struct clocks *clocks)
{
	if (clocks->files_are_fixed)
		return clocks->fixed_time;
	if (!clocks->model_files)
		return port_time_of_day();
	const uint64_t now_ns = volume_now_ns(clocks->volume);

	return (struct mafs_time){ MODEL_EPOCH_SECONDS + (int64_t)(now_ns / NS_PER_SECOND),
				   (uint32_t)(now_ns % NS_PER_SECOND) };
}
