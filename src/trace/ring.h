/*
 * A ring of the newest events. Events are numbered from 0 as they arrive, so that a reader can tell
 * from its own number how many it has missed. The caller does the locking.
 */
#ifndef MAFS_TRACE_RING_H
#define MAFS_TRACE_RING_H

#include "trace/trace.h"

struct ring {
	struct trace_event *events;
	uint32_t capacity;
	uint64_t first; /* the number of the first event since the ring was emptied */
	uint64_t next;
};

/* Gives a zeroed ring its memory, or a used one a new size. Empties it. */
int ring_resize(struct ring *ring, uint32_t capacity);
void ring_free(struct ring *ring);
/* The numbering goes on, so that a reader's cursor stays meaningful. */
void ring_empty(struct ring *ring);
/* When the ring is full this overwrites the oldest event, so recording never waits for a reader. */
void ring_push(struct ring *ring, const struct trace_event *event);
/* The number of the oldest event that is still held. */
uint64_t ring_oldest(const struct ring *ring);
/* `number` must be at least ring_oldest() and below ring->next. */
const struct trace_event *ring_at(const struct ring *ring, uint64_t number);

#endif
