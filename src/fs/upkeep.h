/*
 * Work that no call asks for: the commit timer, cleaning ahead, wear levelling, the patrol,
 * scrubbing and erasing ahead. A thread does it; a deterministic mount does it at the end of calls
 * instead.
 */
#ifndef MAFS_FS_UPKEEP_H
#define MAFS_FS_UPKEEP_H

#include <mafs/mafs.h>

#include "port/port.h"

struct upkeep {
	struct port_thread thread;
	struct port_condition wake; /* with the gate's mutex */
	bool running, stopping, sleeping;
	bool inherited_orphans; /* from before this mount */
};

int upkeep_start(struct mafs *fs);
/* Called without the mutex. */
void upkeep_stop(struct mafs *fs);

/* For a call that has changed or committed something, and is not the writer any more. */
void upkeep_after_call(struct mafs *fs);
/* For a call that has only read. It has work to start only if its reads showed decay. */
void upkeep_after_reading(struct mafs *fs);

#endif
