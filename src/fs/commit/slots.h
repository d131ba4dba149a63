/* The journal's segments: which one is written next, and how the list is renewed. */
#ifndef MAFS_FS_COMMIT_SLOTS_H
#define MAFS_FS_COMMIT_SLOTS_H

#include "fs/commit/commit.h"

/* Returns how many slots a volume of this size has when space allows: one in 96, from 2 to 16. */
uint32_t slots_wanted(uint32_t segments);
/*
 * Returns how many free segments the next checkpoint needs to bring the list back to that number. A
 * slot that carries file data counts too, since it is not free when the journal drops it.
 */
uint32_t slots_deficit(const struct commit *commit);
/* Tells whether the segment is one of the journal's slots, used or not. */
bool slots_hold(const struct commit *commit, uint32_t segment);

/*
 * Tells whether a transaction of `pages` fits, without using the last slot, which is for recovery.
 */
bool slots_have_room(const struct commit *commit, uint32_t pages);
/*
 * Finds the place for a transaction of `pages`, and erases the slot if nothing is in it yet. A
 * transaction never spans two slots.
 */
int slots_claim(struct commit *commit, uint32_t pages, struct place *place);
/* Moves the journal's position past a transaction. */
void slots_advance(struct commit *commit, const struct transaction_header *header);
/* The next slot is erased ahead once the current one is half full. */
bool slots_can_erase_ahead(const struct commit *commit);
int slots_erase_ahead(struct commit *commit);

/*
 * Leaves the current slot for good, and trusts no later one to be erased or empty. Their new salts
 * follow from `sequence`, that of the next new transaction.
 */
void slots_abandon(struct commit *commit, uint64_t sequence);
/*
 * Drops the used slots for a checkpoint, and fills up the list from the pool. It erases nothing,
 * because a cut before the new master is whole still needs the old journal (I1).
 */
int slots_renew(struct commit *commit);

#endif
