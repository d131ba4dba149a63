/*
 * Lets something outside a volume on virtual chips decide when model time moves.
 *
 * Without a pacer, a thread that waits for a request runs the chips until that request is done. It
 * cannot know that another thread was about to submit one too, so their requests rarely overlap.
 * A pacer can put the waiting threads to sleep instead, and move time once all requests are in.
 *
 * Only volume_wait() is paced. Maintenance, and the waits for it, move time at once.
 */
#ifndef MAFS_MTDARRAY_PACER_H
#define MAFS_MTDARRAY_PACER_H

#include <stdbool.h>

struct volume;

struct pacer {
	/*
	 * Whether the calling thread, which waits for a request, must leave time alone. If so, the
	 * pacer owes the volume a call of volume_step(). The thread sleeps, and asks again ten
	 * times a second. The volume's lock is held during this call.
	 */
	bool (*holds_time)(void *context);
	void *context;
};

/* The chips must have virtual time. A pacer of all zeros ends the pacing. */
void volume_set_pacer(struct volume *volume, struct pacer pacer);
/*
 * Moves time to the first moment at which a sleeping thread's request is finished, and wakes that
 * thread. Returns whether others still sleep, in which case another call is owed.
 */
bool volume_step(struct volume *volume);

#endif
