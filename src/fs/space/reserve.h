/*
 * Keeping enough segments free (I5). For the writer.
 *
 * The free segments beyond what a flush and a checkpoint would need are spare. A call leaves a few
 * spare for the cleaner, and the cleaner leaves one: after a cut the heads are not resumed, and it
 * must be able to start again from there.
 */
#ifndef MAFS_FS_SPACE_RESERVE_H
#define MAFS_FS_SPACE_RESERVE_H

#include "fs/format/format.h"

struct space;

enum space_claim {
	SPACE_CLAIM_NORMAL,
	SPACE_CLAIM_LAST, /* takes the last one too, for work that a checkpoint then ends at once */
};

/* What a call is about to add. */
struct demand {
	uint64_t data_bytes, item_bytes;
	uint64_t charge;  /* of its items, against the capacity; a write sees to its own */
	bool frees_space; /* it may go ahead on the reserve */
};

/* Cleans, commits and checkpoints until the demand fits, so it must come between two changes. */
int space_make_room(struct space *space, struct demand demand);
/* Makes room for a checkpoint that no call has reserved for. */
int space_provide_checkpoint(struct space *space);
/*
 * Between two steps of long work: takes a checkpoint if the changes since the last one hold too
 * much memory or reserve, and commits if their deadline is near.
 */
int space_limit_backlog(struct space *space);
/* How many more free segments the background should provide. */
uint32_t space_shortfall(const struct space *space);
/* Whether so few segments are free that the cleaner must take the quickest gain. */
bool space_is_scarce(const struct space *space);
/* Whether a segment with so much live is worth cleaning before there is need. */
bool space_is_worth_cleaning(const struct space *space, uint32_t live_bytes);

bool space_allows_move(const struct space *space, uint32_t bytes, enum space_claim claim);
/* The free segments that a checkpoint must leave when it renews the journal. */
uint32_t space_kept_from_journal(const struct shape *shape);
/* The segments that the heads and these reserves take from the capacity. */
uint32_t space_reserved_segments(const struct space *space);

#endif
