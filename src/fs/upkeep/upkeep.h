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

	uint64_t calls; /* so far, by which the patrol tells that the mount is quiet */
	struct port_thread thread;
	struct port_condition wake; /* with the gate's mutex */
	bool running, stopping, sleeping;
};

int upkeep_start(struct upkeep *upkeep);
/* Called without the mutex. */
void upkeep_stop(struct upkeep *upkeep);

/* For a call that has changed or committed something, and is not the writer any more. */
void upkeep_after_call(struct upkeep *upkeep);
/* For a call that has only read. It has work to start only if its reads showed decay. */
void upkeep_after_reading(struct upkeep *upkeep);
/* As mafs_idle(). Called without the mutex. */
int upkeep_idle(struct upkeep *upkeep, uint32_t ms);

#endif
