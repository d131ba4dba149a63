#include "fs/store/gate.h"

#include <errno.h>

#include "util/message.h"

void gate_init(struct gate *gate)
{
	pthread_mutex_init(&gate->mutex, NULL);
	pthread_cond_init(&gate->committed, NULL);
	list_init(&gate->aspirants);
}

void gate_destroy(struct gate *gate)
{
	pthread_cond_destroy(&gate->committed);
	pthread_mutex_destroy(&gate->mutex);
}

void gate_lock(struct gate *gate, struct tag tag)
{
	pthread_mutex_lock(&gate->mutex);
	gate->tag = tag;
}

struct tag gate_unlock(struct gate *gate)
{
	const struct tag tag = gate->tag;

	pthread_mutex_unlock(&gate->mutex);
	return tag;
}

static void wait_for(struct gate *gate, pthread_cond_t *condition)
{
	const struct tag tag = gate->tag;

	pthread_cond_wait(condition, &gate->mutex);
	gate->tag = tag;
}

void gate_wait(struct gate *gate)
{
	wait_for(gate, &gate->committed);
}

/* Each waits on a condition of its own, so that a handover wakes one thread. */
struct aspirant {
	struct list link;
	pthread_cond_t turn;
};

void gate_become_writer(struct gate *gate)
{
	struct aspirant self;

	if (!gate->has_writer) {
		gate->has_writer = true;
		return;
	}
	pthread_cond_init(&self.turn, NULL);
	list_append(&gate->aspirants, &self.link);
	while (!list_is_empty(&self.link))
		wait_for(gate, &self.turn);
	pthread_cond_destroy(&self.turn);
}

void gate_end_writer(struct gate *gate)
{
	struct list *next = list_pop(&gate->aspirants);

	gate->has_writer = next != NULL;
	if (next)
		pthread_cond_signal(&container_of(next, struct aspirant, link)->turn);
}

struct tag gate_tag(const struct gate *gate, enum mafs_cause cause)
{
	return gate->tag.cause == MAFS_CAUSE_DATA ? (struct tag){ gate->tag.origin, cause }
						  : gate->tag;
}

static const char *explain(int error)
{
	switch (error) {
	case -ESHUTDOWN:
		return "power was lost";
	case -EROFS:
		return "a block failed and no spare is left; copy the data to other chips";
	case -EACCES:
		return "a chip is write-protected; lift the protection and mount again";
	case -ENODEV:
		return "a chip is dead; copy out what can still be read";
	case -ENOSPC:
		return "the host's disk is full; make room and mount again";
	case -EDQUOT:
		return "no free segment is left; mount again";
	case -ENOMEM:
		return "memory ran out; mount again";
	case -EBADMSG:
		return "the flash is damaged; run mafs fsck --repair";
	case -EPROTONOSUPPORT:
		return "it uses a feature that this release can only read; upgrade mafs";
	default:
		return "the flash gave an error; mount again";
	}
}

int gate_fail(struct gate *gate, int error, const char *what)
{
	if (!gate->reason.text[0])
		message_set(&gate->reason, error, "%s: %s", what, explain(error));
	if (gate->refusal != -EIO)
		gate->refusal = error == -ESHUTDOWN ? -EIO : -EROFS;
	pthread_cond_broadcast(&gate->committed);
	return error == -EROFS ? -EROFS : -EIO;
}
