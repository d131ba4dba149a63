/*
 * One run of the checker. It works on a mount of its own, and plans a cure for each problem as it
 * finds it, in RAM; a repair is a check whose plan is then written. The passes, in order:
 *
 *   outset    the chain records and the journal
 *   forest    the tree, as the subtrees that are whole; salvage finds those below a lost node
 *   census    every inode, and the names that lead to it
 *   audit     each inode's items; contents does the extents and reads the data
 *   ledger    the space that all this takes, against the usage table and the totals
 *   repair    writes the plan
 *
 * Only when something is missing are all pages scanned for what can stand in for it.
 *
 * The first error that says nothing about the volume, such as -ENOMEM, sticks and ends the run.
 */
#ifndef MAFS_FS_CHECK_STATE_H
#define MAFS_FS_CHECK_STATE_H

#include <errno.h>
#include <mafs/check.h>

#include "fs/file/files.h"
#include "util/vector.h"

/* Sequences above this are nonsense, and would leave no room to count on. */
#define CHECK_SEQUENCE_LIMIT (UINT64_C(1) << 62)

/* Each of the next structs holds the results of one pass, which that pass's header describes. */
struct scan {
	bool done;
	VECTOR(struct scanned_node) nodes;
	VECTOR(struct scanned_transaction) transactions;
	uint64_t last_sequence, last_chain_sequence; /* the highest on any page */
	bool has_master;
	struct master master; /* the newest */
	uint32_t master_page;
	uint64_t master_sequence; /* the sequence of its chain record */
};

struct outset {
	bool doubtful;       /* unreadable pages may have held later chain records */
	bool master_lost;    /* they did hold a later master */
	bool chain_broken;   /* the chain records must all be written anew */
	struct master found; /* as it was before rolling forward and recovery */
};

struct forest {
	struct subtree_list {
		VECTOR(struct subtree);
	} subtrees;
	VECTOR(struct gap) gaps;
	uint32_t nodes;
	bool broken;
};

struct recount {
	struct claim_list {
		VECTOR(uint64_t);
	} claims;
	VECTOR(struct segment_count) segments;
	struct totals totals;
};

struct repair_plan {
	struct overlay later;
	struct span_list {
		VECTOR(struct span);
	} unreadable;
};

struct check {
	/*
	 * A check rebuilds the state of these parts, so unlike a layer it may change their fields.
	 */
	struct heap *heap;
	struct gate *gate;
	const struct clocks *clocks;
	struct commits *commits;
	const struct shape *shape;
	struct flash *flash;
	struct index *index;
	struct data_store *store;
	struct commit *commit;
	struct space *space;
	struct file_store *files;

	struct mafs_check_options options;
	struct mafs_check_result result;
	bool may_write;
	int error;
	bool history_lost; /* items may be of different ages, and so point to reused flash */
	uint64_t done_bytes, total_bytes;
	uint8_t *scratch; /* EXTENT_MAX_BYTES */
	struct scan scan;
	struct outset outset;
	struct forest forest;
	VECTOR(struct known_inode) census;
	struct recount ledger;
	struct repair_plan plan;
};

/* Makes a negative `result` the run's error, unless it has one. Returns whether all is well. */
static inline bool check_ok(struct check *check, int result)
{
	if (!check->error && result < 0)
		check->error = result;
	return !check->error;
}

/* Tells whether `result` says that the flash is damaged. Any other error ends the run. */
static inline bool check_is_damage(struct check *check, int result)
{
	if (result != -EBADMSG)
		check_ok(check, result);
	return result == -EBADMSG;
}

/* Adds the last argument to a vector on the check's heap. Returns whether all is well. */
#define check_push(check, vector, ...)                                                             \
	check_ok(check, vector_push(vector, (check)->heap, __VA_ARGS__))

/* Compares two numbers as a vector_order must. */
static inline int order_u64(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

#endif
