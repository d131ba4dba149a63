/*
 * What a cut may leave at each moment of a recorded run.
 *
 * A model turns each call into effects. An effect reaches the medium whole or not at all, and never
 * without the earlier effects that it needs. A sync makes some effects durable; the others are
 * pending. A state is then any choice among the pending effects that respects their needs, and its
 * tree is what the durable and the chosen effects make, in the order of the calls.
 *
 * For example, under UBIFS `echo new >t; mv t c` has these effects:
 *
 *     1  the name t
 *     2  t's size is 4      needs 1
 *     3  t's first page
 *     4  the rename         needs 1
 *
 * The state that keeps 1 and 4 has an empty c, and the one that also keeps 2 has four NULs in it.
 */
#ifndef MAFS_CRASH_TIMELINE_H
#define MAFS_CRASH_TIMELINE_H

#include "crash/recording.h"

enum crash_effect_kind {
	EFFECT_CALL,     /* all that the call did */
	EFFECT_PAGE,     /* the page at `offset` becomes `page`, and the size at least `size` */
	EFFECT_BYTES,    /* `bytes` of the call's data reach `offset` */
	EFFECT_STALE,    /* `bytes` at `offset` show what the medium held there before */
	EFFECT_PUNCH,    /* the call's range becomes a hole */
	EFFECT_SIZE,     /* the size becomes `size` */
	EFFECT_ATTR,     /* the attributes and xattrs become those after the call */
	EFFECT_INODE,    /* both of the last two */
	EFFECT_TRUNCATE, /* the size becomes `size`, and all beyond it is dropped */
	EFFECT_MARK,     /* changes nothing, but has needs */
};

/* Effects are numbered from 1. Number 0 stands for none, and is durable. */
struct crash_effect {
	enum crash_effect_kind kind;
	uint32_t step;
	uint64_t ino; /* whose node it changes; 0 for a change of names */
	uint64_t offset, bytes, size;
	struct crash_page *page;
	/*
	 * For a truncation that finds its last page dirty: that page. If write-back has stored it,
	 * the EFFECT_TRUNCATE shortens it. If not, only an EFFECT_PAGE with this same field does.
	 */
	struct crash_page *dirty_page;
	const struct crash_xattr *xattrs;
	VECTOR(uint32_t) needs;
	uint32_t position; /* in the timeline's `pending` */
	bool durable;
	bool due;    /* the sync that comes next will make it durable */
	bool logged; /* it is in the file system's journal, which is kept from its start */
	bool cached; /* for the models: the page has been changed only in the page cache */
};

/* What a model remembers about an inode. The first three are the numbers of effects. */
struct crash_file {
	uint32_t inode;     /* its latest version, which write-back may store at any time */
	uint32_t sync;      /* what an fsync waits for, beside the data */
	uint32_t data_sync; /* the same for fdatasync */
	bool emptied;       /* it has been truncated to nothing since it was last closed */
};

struct crash_timeline {
	const struct crash_model *model;
	const struct crash_recording *recording;
	uint32_t steps_taken, cut;
	struct crash_tree *now; /* with nothing lost */

	VECTOR(struct crash_effect) effects;
	/* In order. A durable effect stays here as long as an earlier one on its node is pending.
	 */
	VECTOR(uint32_t) pending;
	struct crash_tree *settled; /* has the effects that are not in `pending` */

	/* For the models. */
	uint32_t journal; /* the latest logged effect */
	VECTOR(struct crash_file) files;
	struct crash_map latest; /* the latest effect on a page or a name */
};

/* It starts at cut 0. The recording may go on growing. */
struct crash_timeline *crash_timeline_create(const struct crash_model *model,
					     const struct crash_recording *recording);
/* Accepts NULL. */
void crash_timeline_free(struct crash_timeline *timeline);

/*
 * Moves up to the next counted call, and returns it; or returns NULL if the recording has no more.
 * The timeline is then at the last moment of its cut. If the call is a sync, what it will make
 * durable is marked as due.
 */
const struct crash_step *crash_timeline_approach(struct crash_timeline *timeline);
/* Takes the call that crash_timeline_approach() returned, which begins the next cut. */
void crash_timeline_advance(struct crash_timeline *timeline);

static inline struct crash_effect *crash_pending(const struct crash_timeline *timeline,
						 size_t position)
{
	return &timeline->effects.items[timeline->pending.items[position]];
}

static inline const struct crash_step *crash_step_of(const struct crash_timeline *timeline,
						     const struct crash_effect *effect)
{
	return &timeline->recording->steps.items[effect->step];
}

static inline bool crash_is_data(const struct crash_effect *effect)
{
	return effect->kind >= EFFECT_PAGE && effect->kind <= EFFECT_PUNCH;
}

/*
 * A state is an array with a bool for each position of `pending`: whether that effect is kept.
 * This makes one for free(), which keeps all or only what is durable.
 */
bool *crash_state_create(const struct crash_timeline *timeline, bool keep_all);
/* These make any array a state, by keeping more or by losing more. Both keep what is durable. */
void crash_state_keep_needs(const struct crash_timeline *timeline, bool *kept);
void crash_state_lose_dependants(const struct crash_timeline *timeline, bool *kept);
/* Whether `kept` has all that the effect at `position` needs. */
bool crash_state_allows(const struct crash_timeline *timeline, const bool *kept, size_t position);
/* For crash_tree_free(). */
struct crash_tree *crash_state_tree(const struct crash_timeline *timeline, const bool *kept);

#endif
