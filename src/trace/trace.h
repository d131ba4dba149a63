/* What the array tells a tracer: one event for each operation on a chip. */
#ifndef MAFS_TRACE_TRACE_H
#define MAFS_TRACE_TRACE_H

#include <mafs/mafs.h>

/*
 * An origin is a number that names the process and the file behind an operation. The front end gets
 * it from the tracer, and the layers in between carry it along without looking into it.
 */
enum { TRACE_ORIGIN_NONE = 0 };

struct trace_event {
	uint64_t submitted_ns, started_ns, done_ns; /* since the mount began */
	uint32_t address;                           /* physical page, or block for an erase */
	uint32_t origin;
	uint8_t chip;  /* index in the caller's array */
	uint8_t kind;  /* enum mafs_op_kind */
	uint8_t cause; /* enum mafs_cause */
};

/* Safe from any thread. Never waits for flash or for a reader. */
void trace_record(struct mafs_trace *trace, const struct trace_event *events, size_t count);

#endif
