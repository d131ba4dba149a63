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

/* The journal keeps the segment that the pass has reached, so that it outlasts the mount. */
struct patrol {
	uint32_t page;          /* the next one in that segment */
	uint32_t segments_left; /* is 0 between two passes */
	uint64_t pass_began_ns, last_step_ns;
	uint64_t calls, last_call_ns; /* the count of calls, and when it was seen to change */
};

/* This is what reading a segment showed. */
struct inspection {
	uint32_t pages, weak_pages, unreadable_pages;
};

void patrol_begin_pass(struct space *space);
/*
 * Returns when the next step is due, on the timer's clock. `calls` is the count of all calls so
 * far, by which the patrol tells whether the mount is quiet.
 */
uint64_t patrol_due_ns(struct space *space, uint64_t calls);
/* Reads the next few pages of the pass, if the chips are idle. */
void patrol_step(struct space *space);

/* Reads the erase block that is noted as disturbed. */
int patrol_inspect_disturbed(struct space *space);
/* Reads a whole segment, if it is in use. */
int patrol_inspect(struct space *space, uint32_t segment, struct inspection *found);

#endif
