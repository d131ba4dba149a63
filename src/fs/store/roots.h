/*
 * Finding the master record without a scan: a chain of levels, each a pair of segments.
 *
 * The first pair is fixed, each anchor record names the next pair, and the last pair holds the
 * master. A level appends records to one segment of its pair, then erases and uses the other; it
 * also changes over at its first record of a mount (I4). A pair that has worn a little moves, which
 * costs the level above one record. So each level wears a fraction as fast as the next, and there
 * are as many levels as keep the fixed pair below the mean.
 *
 * A record is written twice, the second copy after the first is safe. So the first copy is stable
 * whenever the second has been started.
 *
 * A record that a cut interrupted may also be missed by one load and found by the next, as when
 * parity stands in for a page that read as erased. Recovery shuts such records out first.
 */
#ifndef MAFS_FS_STORE_ROOTS_H
#define MAFS_FS_STORE_ROOTS_H

#include "fs/format/format.h"

/* What a load saw of a level, mildest first. */
enum root_damage {
	ROOT_WHOLE,
	ROOT_SECOND_COPY_BAD, /* as a cut may leave it */
	ROOT_FIRST_COPY_BAD,
	ROOT_OTHER_SEGMENT_BAD, /* its erase was cut, or it held later records */
	ROOT_RECORD_LOST,       /* both copies of the newest, so an older one is in use */
};

struct root_level {
	uint32_t segments[2];
	uint32_t active;
	uint32_t next_page; /* segment_pages if the active segment takes no more */
	uint32_t erases;
	uint64_t sequence;
	bool stale;  /* the newest record is unstable or damaged: write it again */
	bool redo;   /* in the active segment, since the other holds the only stable record */
	bool moving; /* `segments` are new, and the level above does not know yet */
	enum root_damage damage;
};

struct roots {
	uint32_t count;
	struct root_level levels[ROOT_MAX_LEVELS];
	bool interrupted; /* the mount found a record half written */
};

uint32_t roots_level_count(uint32_t segments);
/* Places the levels in the first segments of an erased volume. */
void roots_format(struct mafs *fs);
/* Reads the chain into fs->master. -EPROTONOSUPPORT if a later release wrote it. */
int roots_load(struct mafs *fs);

bool roots_are_stale(const struct roots *roots);
/* Whether the load met a segment that may have held later records than those that it took. */
bool roots_are_in_doubt(const struct roots *roots);
/* The level that uses `segment`, or NULL. */
struct root_level *roots_level_of(struct roots *roots, uint32_t segment);
/* Takes new segments for the pairs that are due to move, as far as the pool allows. */
int roots_plan_moves(struct mafs *fs);
/*
 * Starts a recovery: writes again each anchor that a move may have been about to replace, and
 * erases the segment for the next master, where an earlier recovery may have begun its own.
 */
int roots_shut_out_unseen(struct mafs *fs);
/* Makes fs->master the durable master. */
int roots_write(struct mafs *fs);

#endif
