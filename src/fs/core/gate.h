/*
 * Locking, and the latch that turns the file system read-only.
 *
 * The mutex guards every part of a mount, and is never held across a wait for flash. Changes are
 * made by one thread at a time, the writer, which keeps that role while it waits. So whatever the
 * writer has looked up stays true. Readers need only the mutex. A reader that waited for a node
 * while the writer changed something gets -EAGAIN, and starts again with that node in the cache.
 */
#ifndef MAFS_FS_CORE_GATE_H
#define MAFS_FS_CORE_GATE_H

#include "port/port.h"
#include "util/list.h"
#include <mafs/mafs.h>

/*
 * A tag says whom flash operations are charged to, in the statistics and in the trace. It never
 * decides what is written, or where.
 */
struct tag {
	uint32_t origin;
	enum mafs_cause cause;
};

struct gate {
	struct port_lock mutex;
	struct port_condition committed; /* a commit or checkpoint has ended, or failed */
	port_thread_id writer;           /* PORT_NO_THREAD if there is none */
	struct list waiting_writers;
	struct tag tag; /* belongs to the thread that holds the mutex */
	int refusal;    /* what a change gets: 0, -EROFS, or -EIO once power is lost */
	/*
	 * This says why the file system turned read-only. It is empty unless something has failed.
	 */
	struct mafs_message reason;
};

#define ASSERT_LOCKED(gate) ASSERT(port_holds(&(gate)->mutex))
#define ASSERT_WRITER(gate) ASSERT(port_holds(&(gate)->mutex) && gate_is_writer(gate))

void gate_init(struct gate *gate);
void gate_destroy(struct gate *gate);

/* Takes the mutex. The flash operations that follow are charged to `tag`. */
void gate_lock(struct gate *gate, struct tag tag);
/* Drops the mutex, and returns the holder's tag so that it can lock again with the same one. */
struct tag gate_unlock(struct gate *gate);
/* Drops the mutex until gate_announce() is called. */
void gate_wait(struct gate *gate);
/* Tells the waiting threads that a commit or checkpoint has ended. */
void gate_announce(struct gate *gate);
/* Drops the mutex until `condition` is woken or port_now_ns() reaches the deadline. */
void gate_wait_until(struct gate *gate, struct port_condition *condition, uint64_t deadline_ns);

/*
 * Waits, without the mutex, until the caller is the writer. Threads get the role in the order in
 * which they ask, so none starves. The caller must hold the mutex, and must not be the writer yet.
 */
void gate_become_writer(struct gate *gate);
/* Hands the writer's role to the thread that has waited longest, if there is one. */
void gate_end_writer(struct gate *gate);
bool gate_is_writer(const struct gate *gate);

/* Charges what the holder does next to `tag`. Returns the old tag, for the caller to put back. */
struct tag gate_charge(struct gate *gate, struct tag tag);
/* Does the same as gate_charge(), but changes only the cause and keeps the origin. */
struct tag gate_charge_cause(struct gate *gate, enum mafs_cause cause);
/*
 * Returns the tag for one operation with `cause`. If the holder is cleaning, recovering or the
 * like, the operation is charged to that work instead.
 */
struct tag gate_tag(const struct gate *gate, enum mafs_cause cause);

/*
 * Turns the file system read-only because `what` failed with `error`. Returns the call's error.
 * Only the first reason is kept, since later failures usually follow from it.
 */
int gate_fail(struct gate *gate, int error, const char *what);

#endif
