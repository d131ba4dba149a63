#include "fs/store/gate.h"

#include <errno.h>

#include "util/message.h"

void gate_init(struct gate *gate)
{
	pthread_mutex_init(&gate->mutex, NULL);
	pthread_cond_init(&gate->changed, NULL);
}

void gate_destroy(struct gate *gate)
{
	pthread_cond_destroy(&gate->changed);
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

void gate_wait(struct gate *gate)
{
	const struct tag tag = gate->tag;

	pthread_cond_wait(&gate->changed, &gate->mutex);
	gate->tag = tag;
}

void gate_become_writer(struct gate *gate)
{
	const uint64_t ticket = gate->next_ticket++;

	while (gate->served_ticket != ticket)
		gate_wait(gate);
}

void gate_end_writer(struct gate *gate)
{
	if (++gate->served_ticket != gate->next_ticket)
		pthread_cond_broadcast(&gate->changed);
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
	case -ENODEV:
		return "a chip is dead";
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
	pthread_cond_broadcast(&gate->changed);
	return error == -EROFS ? -EROFS : -EIO;
}
