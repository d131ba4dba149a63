#include "nand/channel.h"

#include <string.h>

#include "util/number.h"

void channel_init(struct channel *channel)
{
	pthread_mutex_init(&channel->lock, NULL);
}

void channel_destroy(struct channel *channel)
{
	pthread_mutex_destroy(&channel->lock);
}

void channel_reset(struct channel *channel)
{
	pthread_mutex_lock(&channel->lock);
	channel->floor_ns = 0;
	channel->count = 0;
	pthread_mutex_unlock(&channel->lock);
}

/* Past bookings are kept for a while, since on the real clock a chip's thread can come late. */
static void forget_older_half(struct channel *channel)
{
	enum { HALF = CHANNEL_BOOKINGS / 2 };

	channel->floor_ns = channel->bookings[HALF - 1].to_ns;
	memcpy(channel->bookings, channel->bookings + HALF, HALF * sizeof(struct booking));
	channel->count = HALF;
}

/*
 * Takes the first `transfer_ns` of free time from `ready_ns` on, and returns when that ends. The
 * bus is then busy all the way there, so the bookings on the way become one.
 */
static uint64_t take_free_time(struct channel *channel, uint64_t ready_ns, uint64_t transfer_ns)
{
	struct booking *bookings = channel->bookings;
	struct booking joined = { ready_ns, ready_ns + transfer_ns };
	size_t first = channel->count, end;

	while (first && bookings[first - 1].to_ns >= ready_ns)
		first--;
	for (end = first; end < channel->count && bookings[end].from_ns < joined.to_ns; end++) {
		joined.to_ns += bookings[end].to_ns - max_u64(bookings[end].from_ns, ready_ns);
		joined.from_ns = min_u64(joined.from_ns, bookings[end].from_ns);
	}
	const uint64_t done_ns = joined.to_ns;

	if (end < channel->count && bookings[end].from_ns == done_ns)
		joined.to_ns = bookings[end++].to_ns;
	memmove(bookings + first + 1, bookings + end, (channel->count - end) * sizeof(joined));
	bookings[first] = joined;
	channel->count = channel->count + 1 - (end - first);
	return done_ns;
}

uint64_t channel_book(struct channel *channel, uint64_t *started_ns, uint64_t lead_ns,
		      uint64_t transfer_ns)
{
	pthread_mutex_lock(&channel->lock);
	if (channel->count == CHANNEL_BOOKINGS)
		forget_older_half(channel);
	*started_ns = max_u64(*started_ns, channel->floor_ns);
	const uint64_t ready_ns = *started_ns + lead_ns;
	const uint64_t done_ns = take_free_time(channel, ready_ns, transfer_ns);

	pthread_mutex_unlock(&channel->lock);
	return done_ns - ready_ns - transfer_ns;
}
