/*
 * The state that the files of this layer share.
 *
 * A request is queued (queue.c), dealt to the chips in batches (batch.c) and run by an executor
 * (threads.c or stepper.c). Work of several steps, such as formatting or replacing a block, is
 * called maintenance. It is plain blocking code that gives a chip direct orders (direct.c), which
 * bypass the queues. Only one thread at a time does such work: the `maintainer`.
 *
 * A chip has two numbers. Its position is its index in the array that the caller gave, and its
 * member number is its place in the volume, which its label records.
 *
 * `lock` guards every field that changes after the volume is open, and the private parts of pending
 * requests. Functions of this layer expect it to be held, unless they say otherwise; those that
 * wait may drop it meanwhile. Times count from the opening of the volume.
 */
#ifndef MAFS_MTDARRAY_STATE_H
#define MAFS_MTDARRAY_STATE_H

#include <errno.h>

#include "mtdarray/label.h"
#include "mtdarray/meter.h"
#include "port/port.h"

enum { BATCH_OPS = 32, QUEUE_SEGMENT_BUCKETS = 128 };

/* A batch takes all its operations from one source, which also gets the results. */
enum batch_source { BATCH_READS, BATCH_WRITES, BATCH_DIRECT };

/* Operations that a chip does in one go. The executor owns it while the chip is `running`. */
struct chip_batch {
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

/* How far a chip has got in the volume's list of admitted writes. */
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
	uint32_t keep; /* the copy that is surely the newest, and so is rewritten second */
	bool frozen;   /* the label on flash has the map */
	bool due;      /* it is out of date, or a copy is missing or weak */
};

/* One chip of the volume, with its queues. */
struct volume_chip {
	struct volume *volume;
	struct mafs_mtd mtd;
	uint32_t position; /* in the caller's array */
	uint32_t member;   /* in the volume */
	struct block_map map;
	struct label_blocks labels;

	struct direct_order direct;
	struct volume_page *reads, **reads_end;
	struct write_cursor writes;
	struct chip_batch batch;
	uint8_t *parity_page; /* for one operation of the batch; NULL without parity */
	uint64_t program_ns;  /* what the last program took */
	uint64_t resumed_ns;  /* when its writes were last let go after a hold-up */
	uint32_t overtakes;   /* reads since a waiting write had its turn */

	bool running;      /* a batch is under way */
	bool claimed;      /* a caller is using the handle itself */
	uint32_t claims;   /* callers that do, or wait to */
	bool unsynced;     /* has been written since its last sync */
	bool block_failed; /* a write failed, and its writes wait until the block is replaced */

	/* Only assertions read these. */
	uint64_t last_write;     /* the sequence number of the last write that it finished */
	uint64_t changes;        /* counts its programs, erases and bad-block marks */
	uint64_t synced_changes; /* how many of those a sync has covered */
};

/*
 * Every pending request is on one of the three lists, in the order submitted. A request is held
 * until nothing forbids it to run, and is then admitted: only from then on can the chips see it.
 */
struct queues {
	struct list held;   /* not yet admitted: writes, and under the proxy scheme reads too */
	struct list writes; /* admitted */
	struct list reads;
	uint64_t sequence;
	uint32_t writes_by_bucket[QUEUE_SEGMENT_BUCKETS]; /* lets most reads skip the search */
};

/* A carry is the XOR of the pages written so far to a row that spans several requests. */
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

	/* The one thread that may give direct orders now, or PORT_NO_THREAD. */
	port_thread_id maintainer;

	struct roster roster;
	/* A bit for each chip, by position. */
	uint32_t ready;        /* may have new work, so the executor must look */
	uint32_t dead;         /* gives no answer, or is not to be trusted */
	uint32_t retired;      /* dead, and the other chips' labels say so */
	bool labels_unchecked; /* someone waits for the labels to be read, and renewed if weak */
	bool power_lost;
	int write_error; /* latched: every write from now on fails with it */

	struct volume_chip *members[MAFS_MAX_CHIPS];
	uint32_t chip_count;
	struct volume_chip chips[]; /* by position */
};

static inline bool volume_in_maintenance(const struct volume *volume)
{
	return volume->maintainer != PORT_NO_THREAD;
}

/* For ASSERT: whether the calling thread holds the lock and may give direct orders. */
#define volume_is_maintainer(volume)                                                               \
	(port_holds(&(volume)->lock) && (volume)->maintainer == port_current_thread())

static inline uint32_t chip_bit(const struct volume_chip *chip)
{
	return UINT32_C(1) << chip->position;
}

static inline bool chip_is_dead(const struct volume_chip *chip)
{
	return chip->volume->dead & chip_bit(chip);
}

/* Records an operation that a crash of the host could undo until the chip is synced. */
static inline void chip_note_change(struct volume_chip *chip)
{
	chip->unsynced = true;
	chip->changes++;
}

/* Tells the executor that the chip may have new work. */
static inline void chip_wake(const struct volume_chip *chip)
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
