/*
 * Finding the master without a scan. The chain is a series of levels, each a pair of segments.
 *
 * The first pair is fixed, each anchor names the next pair, and the last pair holds the master. A
 * level appends records to one segment of its pair, then erases and uses the other. It also changes
 * over for its first record of a mount, since a cut may have left a page that only looks erased
 * (I4). A pair that has worn a little moves, which costs the level above one record. So each level
 * wears a fraction as fast as the next, and there are as many levels as keep the fixed pair below
 * the mean.
 *
 * A record is written twice, the second copy after the first is safe. So the first copy is stable
 * whenever the second has been started.
 *
 * A record that a cut interrupted may also be missed by one load and found by the next, as when
 * parity stands in for a page that read as erased. Recovery shuts such records out first.
 *
 * chain_load.c works through an example.
 */
#ifndef MAFS_FS_COMMIT_CHAIN_H
#define MAFS_FS_COMMIT_CHAIN_H

#include "fs/format/format.h"

struct commit;

/* This is what a load saw of a level. The mildest comes first. */
enum chain_damage {
	CHAIN_WHOLE,
	CHAIN_SECOND_COPY_BAD, /* a cut may leave it so */
	CHAIN_FIRST_COPY_BAD,
	CHAIN_OTHER_SEGMENT_BAD, /* its erase was cut, or it held later records */
	CHAIN_RECORD_LOST,       /* the newest has no good copy, so an older one is in use */
};

struct chain_level {
	uint32_t segments[2];
	uint32_t active;
	uint32_t next_page; /* segment_pages if the active segment takes no more */
	uint32_t erases;
	uint64_t sequence;
	bool stale; /* the newest record is unstable or damaged: write it again */
	/* Write it again in the active segment, since the other holds the only stable record. */
	bool redo;
	bool moving; /* `segments` are new, and the level above does not know yet */
	enum chain_damage damage;
};

struct chain {
	uint32_t count;
	struct chain_level levels[CHAIN_MAX_LEVELS];
	bool interrupted; /* the mount found a record half written */
};

/* Returns 2 for up to 64 segments, and one more for each further factor of 32. */
uint32_t chain_level_count(uint32_t segments);
/* Places the levels in the first segments of an erased volume. Returns how many they take. */
uint32_t chain_format(struct commit *commit);
/*
 * Follows the chain, and fills in commit->chain and commit->master. It writes nothing. Gives
 * -EBADMSG if a level has no good record, and -EPROTONOSUPPORT if a later release wrote one.
 */
int chain_load(struct commit *commit);

/* Tells whether the newest record of some level must be written again. */
bool chain_is_stale(const struct chain *chain);
/* Tells whether the load met a segment that may have held later records than those that it took. */
bool chain_is_in_doubt(const struct chain *chain);
/* Returns the level that uses `segment`, or NULL. */
struct chain_level *chain_level_of(struct chain *chain, uint32_t segment);
/* Takes new segments for the pairs that are due to move, as far as the pool allows. */
int chain_plan_moves(struct commit *commit);
/*
 * Starts a recovery, by making sure that no record which this load missed can turn up in a later
 * one and undo what happens next. It writes again each anchor that a move may have been about to
 * replace. It also erases the segment for the next master, where an earlier recovery may have begun
 * its own.
 */
int chain_shut_out_unseen(struct commit *commit);
/*
 * Writes commit->master, and the anchors that must change with it, and waits until they are
 * durable.
 */
int chain_write(struct commit *commit);

#endif
