#include "trace/ring.h"

#include <errno.h>
#include <stdlib.h>

#include "util/number.h"

int ring_resize(struct ring *ring, uint32_t capacity)
{
	struct trace_event *events = calloc(capacity, sizeof(*events));

	if (!events)
		return -ENOMEM;
	free(ring->events);
	ring->events = events;
	ring->capacity = capacity;
	ring_empty(ring);
	return 0;
}

void ring_free(struct ring *ring)
{
	free(ring->events);
}

void ring_empty(struct ring *ring)
{
	ring->first = ring->next;
}

void ring_push(struct ring *ring, const struct trace_event *event)
{
	ring->events[ring->next++ % ring->capacity] = *event;
}

uint64_t ring_oldest(const struct ring *ring)
{
	return max_u64(ring->first, excess(ring->next, ring->capacity));
}

const struct trace_event *ring_at(const struct ring *ring, uint64_t number)
{
	return &ring->events[number % ring->capacity];
}
