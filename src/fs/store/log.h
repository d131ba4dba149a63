/*
 * The write heads, and the programs and erases on their way to flash.
 *
 * A head is a stream of bytes through segments that it takes from the pool. Its pages gather in a
 * batch, which is submitted when full and stays readable until it is on flash. Any failure here
 * turns the file system read-only. All but log_find() and the waits are for the writer.
 */
#ifndef MAFS_FS_STORE_LOG_H
#define MAFS_FS_STORE_LOG_H

#include "fs/format/format.h"
#include "fs/store/gate.h"
#include "util/list.h"

struct batch;

struct head {
	uint32_t segment; /* NO_SEGMENT until something is written */
	uint32_t offset;  /* in bytes */
	uint32_t safe_pages;
	struct batch *batch;
};

struct log {
	struct head heads[HEAD_KINDS];
	struct list held;   /* being filled, held back, or failed */
	struct list flying; /* in the order of their tickets */
	size_t flying_bytes;
	uint64_t ticket; /* of the last one submitted */
	uint64_t durable_ticket;
	int error; /* of the first that failed */
};

void log_init(struct log *log);
/* Waits for everything submitted, and frees the rest. */
void log_destroy(struct mafs *fs);

/* Gives the head a segment if it has none; afterwards head_address() is where the next byte goes.
 */
int head_open(struct mafs *fs, struct head *head);
uint64_t head_address(const struct mafs *fs, const struct head *head);
/* Bytes left in its segment. */
uint32_t head_room(const struct mafs *fs, const struct head *head);
/* Appends zeros if `data` is NULL. May wait for the chips to catch up. */
int head_append(struct mafs *fs, struct head *head, const void *data, size_t bytes, struct tag tag);
/* Pads until all that was appended is safe (V5), and submits it. */
int head_flush(struct mafs *fs, struct head *head);
/* Submits what was appended if that needs no padding, so that idle chips can start on it. */
int head_push(struct mafs *fs, struct head *head);

/*
 * Starts a head at `place` for one record of at most `bytes`, in a batch that is held back, so that
 * the record can be finished in place and written once what it points to is safe (I2).
 */
int head_hold(struct mafs *fs, struct head *head, struct place place, uint32_t bytes);
uint8_t *head_held_data(const struct head *head);
/* Pads a held record, programs it and waits until it is durable. Does not need the writer. */
int head_write_held(struct mafs *fs, struct head *head);

/* Flushes the heads that hold file data. */
int log_flush_data(struct mafs *fs);
int log_erase(struct mafs *fs, uint32_t segment, struct tag tag);
/* Waits for the requests up to `ticket`. */
int log_wait(struct mafs *fs, uint64_t ticket);
/* The same, and until they would survive a crash of the host. */
int log_make_durable(struct mafs *fs, uint64_t ticket);
/* A page that has not reached flash yet, or NULL. */
const uint8_t *log_find(const struct mafs *fs, uint32_t address);

/* The most pages that head_flush() adds. */
uint32_t log_max_padding(const struct mafs *fs);

#endif
