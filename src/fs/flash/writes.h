/*
 * The programs and erases that are on their way to flash.
 *
 * Pages gather in a batch, which stays readable here until it has been programmed. Each batch that
 * is submitted gets the next ticket, so that a caller can wait for all up to its own. Any failure
 * turns the file system read-only, and nothing is programmed after it.
 */
#ifndef MAFS_FS_FLASH_WRITES_H
#define MAFS_FS_FLASH_WRITES_H

#include "fs/core/gate.h"
#include "mtdarray/request.h"

struct flash;

/* A batch is an erase, or a program of up to `capacity` pages whose data follows `parts`. */
struct write_batch {
	struct list link;
	struct volume_request request;
	uint64_t ticket;
	size_t heap_bytes;
	uint32_t capacity, waiters;
	bool held_back; /* is not submitted when it is full: see head_hold() */
	bool landed;
	struct volume_page parts[];
};

struct writes {
	struct list held;   /* being filled, held back, or failed */
	struct list flying; /* in the order of their tickets */
	size_t flying_bytes;
	uint64_t ticket;         /* the ticket of the last batch submitted */
	uint64_t durable_ticket; /* all up to this one would survive a crash of the host too */
	bool has_record;         /* a transaction or chain record is being written (I3) */
	int error;               /* the error of the first batch that failed */
};

void writes_init(struct writes *writes);
/* Waits for everything submitted, and frees the rest. */
void writes_destroy(struct flash *flash);

/*
 * Submits the erase of a segment, which may then be programmed at once (V1). The caller must be the
 * writer, and the change that emptied the segment must be durable (I1).
 */
int writes_erase(struct flash *flash, uint32_t segment, struct tag tag);
/* Waits for the batches up to `ticket`. Returns the error of the first write that failed, or 0. */
int writes_wait(struct flash *flash, uint64_t ticket);
/* Does the same, and then syncs the volume, so that they would survive a crash of the host too. */
int writes_make_durable(struct flash *flash, uint64_t ticket);
/* Returns the data of a page that has not reached flash yet, or NULL if there is no such page. */
const uint8_t *writes_find(const struct flash *flash, uint32_t address);

/*
 * Returns an empty batch, or NULL if there is no memory. This and the functions below serve the
 * heads.
 */
struct write_batch *writes_new_batch(struct flash *flash, uint32_t capacity, size_t data_bytes);
/*
 * Gives the batch a ticket and submits it. After any failure it is not submitted, and stays
 * readable in memory.
 */
int writes_submit(struct flash *flash, struct write_batch *batch);
/* Frees the batches that have been programmed, and waits while too many have not. */
int writes_throttle(struct flash *flash);
/* Turns the file system read-only, and returns the error of the first write that failed. */
int writes_fail(struct flash *flash, int error);

static inline uint8_t *write_batch_data(struct write_batch *batch)
{
	return (uint8_t *)&batch->parts[batch->capacity];
}

#endif
