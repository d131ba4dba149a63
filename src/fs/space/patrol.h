/*
 * Reading pages that nobody asks for, so that those which decay are found while they can still be
 * corrected. What is weak is noted for scrubbing. Nothing here needs the writer.
 *
 * A pass reads every segment that is in use. One starts at each mount, from where the last one had
 * got to, and again after a week. It goes quickly while no calls come, and slowly beside them. An
 * erase block that has been read very often is looked at straight away.
 */
#ifndef MAFS_FS_SPACE_PATROL_H
#define MAFS_FS_SPACE_PATROL_H

#include <mafs/mafs.h>

struct space;

/* The segment that the pass has reached is kept by the journal. */
struct patrol {
	uint32_t page;          /* the next one in that segment */
	uint32_t segments_left; /* in this pass; 0 between two */
	uint64_t pass_began_ns, last_step_ns;
	uint64_t calls, last_call_ns; /* the count of calls, and when it was seen to change */
};

/* What reading a segment showed. */
struct inspection {
	uint32_t pages, weak_pages, unreadable_pages;
};

void patrol_begin_pass(struct space *space);
/* When the next step of the pass is due, on the timer's clock. `calls` counts all so far. */
uint64_t patrol_due_ns(struct space *space, uint64_t calls);
/* Reads the next few pages of the pass, if the chips are idle. */
void patrol_step(struct space *space);

/* Reads the erase block that is noted as disturbed. */
int patrol_inspect_disturbed(struct space *space);
/* Reads a whole segment, if it is in use. */
int patrol_inspect(struct space *space, uint32_t segment, struct inspection *found);

#endif
