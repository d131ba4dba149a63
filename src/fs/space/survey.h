/* Reading the usage table for free segments, for a victim, and for data that never moves. */
#ifndef MAFS_FS_SPACE_SURVEY_H
#define MAFS_FS_SPACE_SURVEY_H

#include "fs/index/usage.h"

struct space;

struct candidate {
	uint32_t segment; /* NO_SEGMENT: none */
	struct segment_state state;
};

struct survey {
	struct candidate emptiest, least_worn;
	struct candidate best; /* to clean, of those that are worth it */
	uint64_t best_score;   /* 0: none is */
	uint32_t dying;        /* empty, and free after the next commit */
	uint32_t passed;       /* hold only nodes that the next checkpoint moves */
};

/*
 * Looks at the next few thousand segments, so that the cost does not grow with the volume, and at
 * those lately emptied; and goes on only while it has found nothing, or too few free segments to
 * clean with. Free ones join the pool.
 */
int survey_take(struct space *space, struct survey *survey);

/* Whether a segment is a head, a journal slot or a root, or is in the pool. */
bool survey_is_claimed(struct space *space, uint32_t segment);

#endif
