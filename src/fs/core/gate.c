#include "fs/core/gate.h"

#include <errno.h>

#include "port/port.h"
#include "util/message.h"

void gate_init(struct gate *gate)
{
	port_lock_init(&gate->mutex);
	port_condition_init(&gate->committed);
	list_init(&gate->waiting_writers);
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

/* Other threads set their own tags while the mutex is dropped, so the waiter puts its tag back. */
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

void gate_announce(struct gate *gate)
{
	port_wake_all(&gate->committed);
}

void gate_wait_until(struct gate *gate, struct port_condition *condition, uint64_t deadline_ns)
{
	const struct tag tag = gate->tag;

	port_wait_until(condition, &gate->mutex, deadline_ns);
	gate->tag = tag;
}

/* Each waiting thread has a condition of its own, so that a handover wakes only one of them. */
struct waiting_writer {
	struct list link;
	port_thread_id thread;
	struct port_condition turn;
};

void gate_become_writer(struct gate *gate)
{
	struct waiting_writer self = { .thread = port_current_thread() };

	ASSERT_LOCKED(gate);
	ASSERT(!gate_is_writer(gate));
	if (gate->writer == PORT_NO_THREAD) {
		gate->writer = self.thread;
		return;
	}
	port_condition_init(&self.turn);
	list_append(&gate->waiting_writers, &self.link);
	while (!list_is_empty(&self.link))
		wait_for(gate, &self.turn);
	port_condition_destroy(&self.turn);
}

void gate_end_writer(struct gate *gate)
{
	struct list *link = list_pop(&gate->waiting_writers);

	ASSERT_WRITER(gate);
	gate->writer = PORT_NO_THREAD;
	if (!link)
		return;
	struct waiting_writer *next = container_of(link, struct waiting_writer, link);

	gate->writer = next->thread;
	port_wake_one(&next->turn);
}

bool gate_is_writer(const struct gate *gate)
{
	return gate->writer == port_current_thread();
}

struct tag gate_charge(struct gate *gate, struct tag tag)
{
	const struct tag old = gate->tag;

	ASSERT_LOCKED(gate);
	gate->tag = tag;
	return old;
}

struct tag gate_charge_cause(struct gate *gate, enum mafs_cause cause)
{
	return gate_charge(gate, (struct tag){ gate->tag.origin, cause });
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

/*
 * Once power is lost, changes get -EIO for good. Threads that wait for a commit are woken, since it
 * may never come.
 */
int gate_fail(struct gate *gate, int error, const char *what)
{
	ASSERT_LOCKED(gate);
	if (!gate->reason.text[0])
		message_set(&gate->reason, error, "%s: %s", what, explain(error));
	if (gate->refusal != -EIO)
		gate->refusal = error == -ESHUTDOWN ? -EIO : -EROFS;
	port_wake_all(&gate->committed);
	return error == -EROFS ? -EROFS : -EIO;
}
