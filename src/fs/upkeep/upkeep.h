/*
 * Work that no call asks for: the commit timer, cleaning ahead, wear levelling, the patrol,
 * scrubbing and erasing ahead. A thread does it; a deterministic mount does it at the end of calls
 * instead.
 */
#ifndef MAFS_FS_UPKEEP_UPKEEP_H
#define MAFS_FS_UPKEEP_UPKEEP_H

#include "fs/file/files.h"

struct upkeep {
	struct gate *gate;
	const struct settings *settings;
	const struct clocks *clocks;
	struct flash *flash;
	struct commit *commit;
	struct space *space;
	struct file_store *files;

	uint64_t calls; /* counts the calls, so that the patrol can tell a quiet mount */
	struct port_thread thread;
	struct port_condition wake; /* is used with the gate's mutex */
	bool running, stopping, sleeping;
};

/* Starts the patrol's pass and the thread. A deterministic or read-only mount gets no thread. */
int upkeep_start(struct upkeep *upkeep);
/* Waits for the thread to finish its step and end. The caller must not hold the mutex. */
void upkeep_stop(struct upkeep *upkeep);

/*
 * Must follow each call that has changed or committed something, once it is no longer the writer.
 * It commits if the deadline is near, and wakes the thread if there is other work. On a
 * deterministic mount it does one step of that work itself.
 */
void upkeep_after_call(struct upkeep *upkeep);
/* Must follow each call that has only read. It starts work only if reads have shown decay. */
void upkeep_after_reading(struct upkeep *upkeep);
/* Does the work of mafs_idle(). The caller must not hold the mutex. */
int upkeep_idle(struct upkeep *upkeep, uint32_t ms);

#endif
