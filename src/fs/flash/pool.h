/*
 * The pool holds the segments that are known to be free, least worn first. Only the writer changes
 * it.
 *
 * Nothing on flash says "free": a segment is free when it has no live bytes and no role. The pool
 * has those that surveys of the usage table have found so far, and all that were never used.
 */
#ifndef MAFS_FS_FLASH_POOL_H
#define MAFS_FS_FLASH_POOL_H

#include "fs/core/gate.h"
#include "fs/format/format.h"

struct flash;

enum { POOL_CAPACITY = 256 };

/*
 * New data goes to the least worn segment. Data that never changes goes to the most worn, which
 * then is not erased again for a long time.
 */
enum pool_choice { POOL_LEAST_WORN, POOL_MOST_WORN };

struct free_segment {
	uint32_t segment, erases;
	bool erased;
};

struct pool {
	struct free_segment entries[POOL_CAPACITY];
	uint32_t count;
	uint64_t taken;     /* how many the heads have taken in this mount */
	bool unused_erased; /* the segments that were never used need no erase */
	bool may_run_dry;   /* the volume's own figures cannot be trusted, so I5 may not hold */
	bool erases_early;  /* breaks I1 on purpose: see mount/sabotage.h */
};

/* Tells a new mount what the master and the journal say about the segments. */
void pool_resume(struct flash *flash, struct wear wear, bool unused_erased);
/* Keeps the highest erase count that any segment is seen to have. */
void pool_note_erases(struct flash *flash, uint32_t erases);

/* Returns how many segments can be taken, including those that were never used. */
uint32_t pool_count(const struct flash *flash);
bool pool_holds(const struct pool *pool, uint32_t segment);
/* Tells whether pool_add() would keep a segment that has had this many erases. */
bool pool_wants(const struct pool *pool, uint32_t erases);
/*
 * Adds a free segment. The change that emptied it must be durable before it is erased, or a cut
 * would bring back pointers into it (I1). A full pool drops its most worn segment, which a later
 * survey finds again.
 */
void pool_add(struct flash *flash, uint32_t segment, uint32_t erases);

/* Takes the least worn segment. The pool must not be empty. */
struct free_segment pool_take(struct flash *flash);
/*
 * Takes a segment for a head, and submits its erase if it needs one. Gives -EDQUOT if the pool is
 * empty, which I5 rules out except in a repair.
 */
int pool_take_erased(struct flash *flash, enum pool_choice choice, struct tag tag,
		     uint32_t *segment);
/* Submits an erase, and counts it for the usage table. */
int pool_erase(struct flash *flash, uint32_t segment, struct tag tag);
/* The next few segments to be taken are erased ahead, while the chips have nothing else to do. */
bool pool_can_erase_ahead(const struct flash *flash);
int pool_erase_ahead(struct flash *flash);

#endif
