/* The journal's segments: which one is written next, and how the list is renewed. */
#ifndef MAFS_FS_COMMIT_SLOTS_H
#define MAFS_FS_COMMIT_SLOTS_H

#include "fs/commit/commit.h"

/* How many a volume has when space allows. */
uint32_t slots_wanted(uint32_t segments);
/* The free segments that the next checkpoint needs to bring the list back to that. */
uint32_t slots_deficit(const struct commit *commit);
bool slots_hold(const struct commit *commit, uint32_t segment);

bool slots_have_room(const struct commit *commit, uint32_t pages);
/* Where a transaction of `pages` goes; erases the slot if that is its first. */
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
/* For a checkpoint: drops the used slots and fills up the list. Nothing is erased yet. */
int slots_renew(struct commit *commit);

#endif
