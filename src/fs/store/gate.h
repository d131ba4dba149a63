/*
 * Locking, and the latch that turns the file system read-only.
 *
 * The mutex guards all of struct mafs, and is never held across a wait for flash. Changes are made
 * by one thread at a time, the writer, which keeps that role while it waits; so whatever the writer
 * has looked up stays true. Readers need only the mutex. A reader that waited for a node while the
 * writer changed something gets -EAGAIN, and starts again with that node in the cache.
 */
#ifndef MAFS_FS_STORE_GATE_H
#define MAFS_FS_STORE_GATE_H

#include <mafs/mafs.h>

#include "port/port.h"
#include "util/list.h"

/* Whom flash operations are charged to. */
struct tag {
	uint32_t origin;
	enum mafs_cause cause;
};

struct gate {
	struct port_lock mutex;
	struct port_condition committed; /* a commit or checkpoint has ended, or failed */
	bool has_writer;
	struct list aspirants; /* wait to be the writer */
	uint64_t generation;   /* counts changes */
	struct tag tag;        /* of the mutex's holder */
	int refusal;           /* what a change gets: 0, -EROFS, or -EIO once power is lost */
	struct mafs_message reason;
};

void gate_init(struct gate *gate);
void gate_destroy(struct gate *gate);

void gate_lock(struct gate *gate, struct tag tag);
/* Returns the tag to lock again with. */
struct tag gate_unlock(struct gate *gate);
/* Waits for `committed`. */
void gate_wait(struct gate *gate);

/* Writers are served in the order in which they ask. */
void gate_become_writer(struct gate *gate);
void gate_end_writer(struct gate *gate);

/* The holder's tag, with `cause` unless it is cleaning or recovering. */
struct tag gate_tag(const struct gate *gate, enum mafs_cause cause);

/* Turns the file system read-only because `what` failed with `error`. Returns the call's error. */
int gate_fail(struct gate *gate, int error, const char *what);

#endif
