/* Takes a request from its submission to its end, and keeps the order among requests (V1 to V3). */
#ifndef MAFS_MTDARRAY_QUEUE_H
#define MAFS_MTDARRAY_QUEUE_H

#include "mtdarray/state.h"
#include "port/port.h"

/* A thread that sleeps until a request is finished. */
struct waiter {
	struct waiter *next;
	struct port_semaphore finished;
	int result;
};

void queue_init(struct queues *queues);
bool queue_is_empty(const struct queues *queues);

/* Whether an earlier read of the pages that `write` covers is still unfinished (V3). */
bool queue_follows_a_read(const struct volume *volume, const struct volume_request *write);

/* A request that is empty or out of range is finished at once. */
void queue_submit(struct volume *volume, struct volume_request *request);
/*
 * Submits a read of one member's block, parity pages included, that waits for no write. Its
 * `address` is the segment, and its pages are the rows from `first_row`.
 */
void queue_submit_column(struct volume *volume, struct volume_request *request, uint32_t member,
			 uint32_t first_row);

/* Puts a page at the end of a chip's reads. */
void queue_read_on(struct volume_chip *chip, struct volume_page *page);
/* Ends one page of a read. After the last page, the request's owner may free it at any moment. */
void queue_finish_page(struct volume *volume, struct volume_page *page, int result);
/* Ends the chip's part in the write under its cursor, and moves on to its next. */
void queue_finish_write(struct volume_chip *chip, int result);
/* The chip's part in the next admitted write after `request` that has one. */
struct write_cursor queue_next_write(const struct volume_chip *chip,
				     const struct volume_request *request);

#endif
