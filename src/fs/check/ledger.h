/*
 * The ledger recounts the space: who claims which bytes of flash, each segment's sum, and the
 * totals.
 */
#ifndef MAFS_FS_CHECK_LEDGER_H
#define MAFS_FS_CHECK_LEDGER_H

#include "fs/check/state.h"

struct segment_count {
	struct segment_usage usage;
	uint32_t end_bytes; /* where the last claim ends */
	bool pinned;        /* another repair, after a cut, would read something here */
};

void ledger_init(struct check *check);
/* Counts a page as live, because a node lies there. */
void ledger_claim_page(struct check *check, uint32_t page);
/*
 * Keeps the repair's first stage from erasing the segment of this page. If a cut ends that stage,
 * the next repair must be able to read what this one did.
 */
void ledger_pin(struct check *check, uint32_t page);

static inline struct segment_count *ledger_segment(const struct check *check, uint32_t segment)
{
	return &check->ledger.segments.items[segment];
}

/* Claims the extents as the audit left them, and checks where they and the nodes lie. */
void ledger_count(struct check *check);
/*
 * Compares the recount with the usage table and the totals, and checks the places that count as
 * free.
 */
void ledger_compare(struct check *check);

#endif
