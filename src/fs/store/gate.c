#include "fs/store/gate.h"

#include <errno.h>

#include "port/port.h"
#include "util/message.h"

void gate_init(struct gate *gate)
{
	port_lock_init(&gate->mutex);
	port_condition_init(&gate->committed);
	list_init(&gate->aspirants);
}

void gate_destroy(struct gate *gate)
{
	port_condition_destroy(&gate->committed);
	port_lock_destroy(&gate->mutex);
}

void gate_lock(struct gate *gate, struct tag tag)
{
	port_lock(&gate->mutex);
	gate->tag = tag;
}

struct tag gate_unlock(struct gate *gate)
{
	const struct tag tag = gate->tag;

	port_unlock(&gate->mutex);
	return tag;
}

static void wait_for(struct gate *gate, struct port_condition *condition)
{
	const struct tag tag = gate->tag;

	port_wait(condition, &gate->mutex);
	gate->tag = tag;
}

void gate_wait(struct gate *gate)
{
	wait_for(gate, &gate->committed);
}

/* Each waits on a condition of its own, so that a handover wakes one thread. */
struct aspirant {
	struct list link;
	struct port_condition turn;
};

void gate_become_writer(struct gate *gate)
{
	struct aspirant self;

	if (!gate->has_writer) {
		gate->has_writer = true;
		return;
	}
	port_condition_init(&self.turn);
	list_append(&gate->aspirants, &self.link);
	while (!list_is_empty(&self.link))
		wait_for(gate, &self.turn);
	port_condition_destroy(&self.turn);
}

void gate_end_writer(struct gate *gate)
{
	struct list *next = list_pop(&gate->aspirants);

	gate->has_writer = next != NULL;
	if (next)
		port_wake_one(&container_of(next, struct aspirant, link)->turn);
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
	port_wake_all(&gate->committed);
	return error == -EROFS ? -EROFS : -EIO;
}
