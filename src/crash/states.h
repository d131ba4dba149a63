/* Goes through the states that a cut may leave: all of them, or the likeliest first. */
#ifndef MAFS_CRASH_STATES_H
#define MAFS_CRASH_STATES_H

#include "crash/model.h"

/* `kept` lasts only for the call. Returns whether to go on. */
typedef bool crash_state_visitor(void *context, const bool *kept);

/*
 * Visits, once each, the states of the timeline's cut that keep an effect numbered `first_new` or
 * higher; with 0, all of them. Returns whether it came to the end.
 */
bool crash_states_all(const struct crash_timeline *timeline, uint32_t first_new,
		      crash_state_visitor *visit, void *context);

/*
 * Visits the states that real cuts leave most often, and then those that differ least from losing
 * nothing. Of each family it gives up to `breadth`. A state may come more than once.
 */
void crash_states_likely(const struct crash_timeline *timeline, uint32_t first_new, size_t breadth,
			 crash_state_visitor *visit, void *context);

/* Returns whether to go on. */
typedef bool crash_tree_visitor(void *context, const struct crash_tree *tree, uint32_t cut);

/*
 * Lists the states of a whole recorded run: visits every tree that the model lets a cut leave,
 * once for each cut that can leave it. Their number grows exponentially with the pending effects.
 * Returns whether it came to the end.
 */
bool crash_list_states(const struct crash_model *model, const struct crash_recording *recording,
		       crash_tree_visitor *visit, void *context);

#endif
