/* Hands a program's calls from the threads that serve it to the main thread, one at a time. */
#ifndef MAFS_CLI_CRASHTEST_RELAY_H
#define MAFS_CLI_CRASHTEST_RELAY_H

#include <pthread.h>

#include "crash/call.h"

/* Set `sink` and `context`, or leave them zero, and call relay_open(). */
struct relay {
	/* If it is set, each call goes here at once, on the thread that posts it. */
	void (*sink)(void *context, const struct crash_call *call);
	void *context;

	int fd;               /* is readable when a call may be waiting */
	pthread_mutex_t lock; /* guards the rest, and the sink */
	pthread_cond_t changed;
	const struct crash_call *waiting;
	bool closed;
	int answer; /* to calls after that */
};

/* Returns a status. */
int relay_open(struct relay *relay);
void relay_destroy(struct relay *relay);

/* `context` is the relay. Returns 0 when the call is let go, or the answer of relay_close(). */
int relay_post(void *context, const struct crash_call *call);
/* The call that is waiting, or NULL. It lasts until one of the next two. */
const struct crash_call *relay_peek(struct relay *relay);
void relay_let_go(struct relay *relay);
/* From now on no call waits. `answer` is 0 or a negative errno. */
void relay_close(struct relay *relay, int answer);

#endif
