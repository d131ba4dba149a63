/* Reading the usage table for free segments, for a victim, and for data that never moves. */
#ifndef MAFS_FS_SPACE_SURVEY_H
#define MAFS_FS_SPACE_SURVEY_H

#include "fs/index/usage.h"

struct space;

struct candidate {
	uint32_t segment; /* is NO_SEGMENT if there is none */
	struct segment_state state;
};

struct survey {
	struct candidate emptiest, least_worn;
	struct candidate best; /* the best victim among those that are worth cleaning */
	uint64_t best_score;   /* is 0 if no segment is worth cleaning */
	uint32_t dying;        /* segments that are empty, and free after the next commit */
	uint32_t passed;       /* segments that must wait for the next checkpoint */
};

/*
 * Looks at the next 2,048 segments and at the latest victims, so that the cost does not grow with
 * the volume. It goes further only while it has found nothing, or too few free segments to clean
 * with. The free segments that it finds join the pool.
 */
int survey_take(struct space *space, struct survey *survey);

/* Tells whether a segment belongs to a head, the journal, the chain or the pool. */
bool survey_is_claimed(struct space *space, uint32_t segment);

#endif
