/* Units of time. The clock itself belongs to the port. */
#ifndef MAFS_UTIL_CLOCK_H
#define MAFS_UTIL_CLOCK_H

#include <stdint.h>
#include <time.h>

#include "port/port.h"

#define NS_PER_US UINT64_C(1000)
#define NS_PER_MS UINT64_C(1000000)
#define NS_PER_SECOND UINT64_C(1000000000)

static inline uint64_t clock_now_ns(void)
{
	return port_now_ns();
}

/* Converts a duration, or a deadline by port_now_ns(), for the POSIX calls that sleep or wait. */
static inline struct timespec clock_timespec(uint64_t ns)
{
	return (struct timespec){ (time_t)(ns / NS_PER_SECOND), (long)(ns % NS_PER_SECOND) };
}

#endif
