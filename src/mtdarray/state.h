/*
 * What the files of this layer share.
 *
 * A request is queued (queue.c), dealt to the chips in batches (batch.c) and run by an executor
 * (threads.c or stepper.c). Whatever takes several steps, such as replacing a block, is plain
 * blocking code (mend.c) that gives a chip direct orders (direct.c); only one caller at a time
 * does such work.
 *
 * `lock` guards every field that changes after the volume is open, and the private parts of
 * pending requests. Functions of this layer expect it to be held, unless they say otherwise; those
 * that wait may drop it meanwhile. Times count from the opening of the volume.
 */
#ifndef MAFS_MTDARRAY_STATE_H
#define MAFS_MTDARRAY_STATE_H

#include <errno.h>

#include "mtdarray/label.h"
#include "mtdarray/meter.h"
#include "port/port.h"

enum { BATCH_OPS = 32, QUEUE_SEGMENT_BUCKETS = 128 };

enum batch_source { BATCH_READS, BATCH_WRITES, BATCH_DIRECT };

/* Operations that a chip does in one go. The executor owns it while the chip is `running`. */
struct batch {
	enum batch_source source;
	uint32_t count;
	uint32_t corrected_bits; /* in its reads */
	struct mafs_op ops[BATCH_OPS];
	struct {
		struct volume_page *page; /* NULL in a direct batch */
		uint64_t submitted_ns;
		enum mafs_cause cause;
	} owners[BATCH_OPS];
};

/* A chip's place in the admitted writes. */
struct write_cursor {
	struct volume_request *request; /* NULL when it has done them all */
	struct row_range rows;          /* that it has yet to do */
};

/* An order that goes before all queues: `count` consecutive pages, or one erase. */
struct direct_order {
	enum mafs_op_kind kind;
	enum mafs_cause cause;
	uint32_t address, count;
	uint8_t *data;
	uint64_t submitted_ns;
	int result;
};

/* The two label blocks of a chip. */
struct label_blocks {
	uint64_t generation;
	uint32_t keep; /* the slot known to hold the newest label, which is rewritten second */
	bool frozen;   /* the label on flash has the map */
	bool due;      /* it is out of date, or a copy is missing or weak */
};

struct chip {
	struct volume *volume;
	struct mafs_mtd mtd;
	uint32_t position; /* in the caller's array */
	uint32_t member;   /* in the volume */
	struct block_map map;
	struct label_blocks labels;

	struct direct_order direct;
	struct volume_page *reads, **reads_end;
	struct write_cursor writes;
	struct batch batch;
	uint8_t *parity_page; /* for one operation of the batch; NULL without parity */
	uint64_t program_ns;  /* what the last program took */
	uint64_t resumed_ns;  /* when its writes were last let go after a hold-up */
	uint32_t overtakes;   /* reads since a waiting write had its turn */

	bool running;      /* a batch is under way */
	bool claimed;      /* a caller is using the handle itself */
	uint32_t claims;   /* callers that do, or wait to */
	bool unsynced;     /* has been written since its last sync */
	bool block_failed; /* under `writes`, which stand still until it is replaced */
};

/* Every pending request is on one of the three lists, in the order submitted. */
struct queues {
	struct list held;   /* not yet admitted: writes, and under the proxy scheme reads too */
	struct list writes; /* admitted */
	struct list reads;
	uint64_t sequence;
	uint32_t writes_by_bucket[QUEUE_SEGMENT_BUCKETS]; /* spares most reads a search */
};

/* The parity of rows that span requests. */
struct carries {
	struct list open; /* of rows that are not full yet */
	uint32_t closing; /* held by requests until their parity page is programmed */
};

struct volume {
	struct port_lock lock;
	struct heap *heap;
	struct volume_layout layout;
	const struct executor *executor;
	void *executor_state;
	uint64_t latest_ns; /* of any submission or completion so far */

	struct queues queues;
	struct carries carries;
	struct meter meter;

	struct roster roster;
	/* A bit for each chip, by position. */
	uint32_t ready;        /* may have new work: the executor is to look */
	uint32_t dead;         /* gives no answer, or is not to be trusted */
	uint32_t retired;      /* dead, and the other chips' labels say so */
	bool mending;          /* someone is giving direct orders */
	bool labels_unchecked; /* someone waits for the labels to be read, and renewed if weak */
	bool power_lost;
	int write_error; /* latched: every write from now on fails with it */

	struct chip *members[MAFS_MAX_CHIPS];
	uint32_t chip_count;
	struct chip chips[]; /* by position */
};

static inline uint32_t chip_bit(const struct chip *chip)
{
	return UINT32_C(1) << chip->position;
}

static inline bool chip_is_dead(const struct chip *chip)
{
	return chip->volume->dead & chip_bit(chip);
}

static inline void chip_wake(const struct chip *chip)
{
	chip->volume->ready |= chip_bit(chip);
}

static inline void volume_wake_all(struct volume *volume)
{
	volume->ready = (UINT32_C(1) << volume->chip_count) - 1;
}

/* Whether a read with this result gave the page's data. */
static inline bool read_succeeded(int result)
{
	return result >= 0 || result == -EUCLEAN;
}

#endif
