/* What a model is written with: it adds effects to a timeline, and says what a sync covers. */
#ifndef MAFS_CRASH_EFFECT_H
#define MAFS_CRASH_EFFECT_H

#include "crash/timeline.h"

/* The call that is being taken, and its inode on both sides of it. */
struct crash_change {
	const struct crash_step *step;
	const struct crash_call *call;
	const struct crash_node *before, *after;
};

/* An address from these two lasts until the next effect is added, or the next call is taken. */
struct crash_effect *crash_effect(const struct crash_timeline *timeline, uint32_t number);
struct crash_file *crash_file(const struct crash_timeline *timeline, uint64_t ino);

/* Adds an effect of the call that is being taken, on its inode. Returns its number. */
uint32_t crash_effect_add(struct crash_timeline *timeline, struct crash_effect effect);
/* The same for a version of a page, as the call left it. */
uint32_t crash_effect_add_page(struct crash_timeline *timeline, const struct crash_change *change,
			       uint64_t index);
/* The same for an effect that goes to the end of the journal. */
uint32_t crash_effect_log(struct crash_timeline *timeline, struct crash_effect effect);
void crash_effect_need(struct crash_timeline *timeline, uint32_t number, uint32_t needed);
/* The latest version of a page, or 0. */
uint32_t crash_latest_page(const struct crash_timeline *timeline, uint64_t ino, uint64_t index);

/* For a sync. What these effects need becomes durable with them. */
void crash_sync_effect(struct crash_timeline *timeline, uint32_t number);
void crash_sync_data(struct crash_timeline *timeline, uint64_t ino);
void crash_sync_all(struct crash_timeline *timeline);

void crash_effect_apply(const struct crash_timeline *timeline, const struct crash_effect *effect,
			struct crash_tree *tree);

#endif
