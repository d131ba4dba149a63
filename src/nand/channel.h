/*
 * A bus that several chips share. It carries one page at a time, and meanwhile the other chips can
 * be busy inside.
 *
 * An operation is told its end when it starts, so it books the bus then: a program for at once, and
 * a read for when its cells will be done. A booking never moves. A later one takes the free time
 * from when its page is ready, in pieces if need be, so the bus never idles while a page waits.
 */
#ifndef MAFS_NAND_CHANNEL_H
#define MAFS_NAND_CHANNEL_H

#include <pthread.h>
#include <stddef.h>
#include <stdint.h>

enum { CHANNEL_BOOKINGS = 256 };

struct booking {
	uint64_t from_ns, to_ns;
};

struct channel {
	pthread_mutex_t lock; /* guards the rest; taken after a chip's, and before no other */
	uint64_t floor_ns; /* bookings before this are forgotten, and no operation starts there */
	size_t count;
	struct booking bookings[CHANNEL_BOOKINGS]; /* in order, with free time between any two */
};

void channel_init(struct channel *channel);
void channel_destroy(struct channel *channel);
/* Frees the bus, for a timeline that starts again from zero. */
void channel_reset(struct channel *channel);
/*
 * Books `transfer_ns` for an operation whose page is ready `lead_ns` after its start, and returns
 * how long the page waits for the bus. A start before `floor_ns` is moved there.
 */
uint64_t channel_book(struct channel *channel, uint64_t *started_ns, uint64_t lead_ns,
		      uint64_t transfer_ns);

#endif
