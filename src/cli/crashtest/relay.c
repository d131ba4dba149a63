#include "cli/crashtest/relay.h"

#include <errno.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "text/status.h"

int relay_open(struct relay *relay)
{
	relay->fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (relay->fd < 0)
		return cli_fail("cannot follow the program: %s; raise the limits", strerror(errno));
	pthread_mutex_init(&relay->lock, NULL);
	pthread_cond_init(&relay->changed, NULL);
	return STATUS_OK;
}

void relay_destroy(struct relay *relay)
{
	pthread_cond_destroy(&relay->changed);
	pthread_mutex_destroy(&relay->lock);
	close(relay->fd);
}

/* The lock is held. */
static int hand_over(struct relay *relay, const struct crash_call *call)
{
	while (relay->waiting && !relay->closed)
		pthread_cond_wait(&relay->changed, &relay->lock);
	if (relay->closed)
		return relay->answer;
	relay->waiting = call;
	eventfd_write(relay->fd, 1);
	while (relay->waiting == call && !relay->closed)
		pthread_cond_wait(&relay->changed, &relay->lock);
	if (relay->waiting != call)
		return 0;
	relay->waiting = NULL;
	return relay->answer;
}

int relay_post(void *context, const struct crash_call *call)
{
	struct relay *relay = context;
	int answer = 0;

	pthread_mutex_lock(&relay->lock);
	if (relay->sink)
		relay->sink(relay->context, call);
	else
		answer = hand_over(relay, call);
	pthread_mutex_unlock(&relay->lock);
	return answer;
}

const struct crash_call *relay_peek(struct relay *relay)
{
	eventfd_t ignored = 0;

	eventfd_read(relay->fd, &ignored);
	pthread_mutex_lock(&relay->lock);
	const struct crash_call *call = relay->closed ? NULL : relay->waiting;

	pthread_mutex_unlock(&relay->lock);
	return call;
}

void relay_let_go(struct relay *relay)
{
	pthread_mutex_lock(&relay->lock);
	relay->waiting = NULL;
	pthread_cond_broadcast(&relay->changed);
	pthread_mutex_unlock(&relay->lock);
}

void relay_close(struct relay *relay, int answer)
{
	pthread_mutex_lock(&relay->lock);
	if (!relay->closed)
		relay->answer = answer;
	relay->closed = true;
	pthread_cond_broadcast(&relay->changed);
	pthread_mutex_unlock(&relay->lock);
}
