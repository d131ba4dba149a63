/*
 * Counts how long a mount takes to serve each kind of call, from reading the request to its reply.
 * The times are by the volume's clock, so on the virtual clock they are model time.
 */
#ifndef MAFS_FUSE_LATENCY_H
#define MAFS_FUSE_LATENCY_H

#include <jansson.h>
#include <stdint.h>

struct latencies;
struct volume;

/* `model` is the volume that has model time, or NULL for real time. NULL without memory. */
struct latencies *latencies_create(struct volume *model);
void latencies_destroy(struct latencies *latencies);

/* Starts to time the request that the calling thread serves. */
void latency_begin(struct latencies *latencies, uint32_t opcode);
/*
 * Counts that request, unless it has been counted. A handler calls this before its reply,
 * since the caller's next request may move model time at once.
 */
void latency_end(void);

/* The value of "calls" in `stat` and `run`. Accepts NULL. Returns NULL without memory. */
json_t *latencies_json(struct latencies *latencies);

#endif
