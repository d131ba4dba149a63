/*
 * Rolling forward: bringing a mount up to date from the master and the journal. It writes nothing,
 * reads no node and follows no pointer to data, so its cost has a bound.
 *
 * An example. The master has sequence 40, says that the journal is stable up to 41, and is open:
 *
 *     slot 0:  | 41 | 42 | 43 | erased ...          slot 1:  | 44 | torn ...
 *
 * 41 must be there, since the master vouches for it. 42 follows on the next page, with the slot's
 * salt and the next number, and so does 43. 44 did not fit after 43, so that page is erased and 44
 * is looked for at the start of the next slot. Nothing whole follows it, which makes 44 the tail.
 * It is not applied yet, because a cut may have left it readable now and unreadable later (I3).
 * Recovery makes it stable first: see recovery.h.
 *
 * Had 43 been unreadable, the search would have stopped after 42, as it does after a cut. But a
 * transaction is begun only when the one before is durable, so finding 44 beyond the gap proves
 * that 43 was acknowledged. The mount then turns read-only, and says that changes are missing.
 */
#ifndef MAFS_FS_COMMIT_ROLL_H
#define MAFS_FS_COMMIT_ROLL_H

#include "fs/commit/commit.h"
#include "fs/commit/transaction.h"

/* The tail is the newest transaction. It lies at the journal's position, and is not applied yet. */
struct tail {
	struct transaction transaction;
	/*
	 * This is the file data that it carries. A tail whose data fails its checksum is dropped.
	 */
	uint8_t *data;
};

/*
 * Starts from commit->master, and applies every transaction but the tail. tail->transaction.records
 * stays NULL if there is no tail. Gives -EILSEQ if the journal holds what no mount could have
 * written.
 */
int roll_forward(struct commit *commit, struct tail *tail);
/* Applies the transaction at the journal's position, and moves past it. */
int roll_apply(struct commit *commit, const struct transaction *transaction);
void tail_free(struct commit *commit, struct tail *tail);

#endif
