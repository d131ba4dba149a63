/*
 * The write heads. A head is a stream of bytes through segments that it takes from the pool.
 *
 * There is one for new file data, one for data that the cleaner moves, and one for nodes, so that
 * what dies at about the same time lies together. A transaction or chain record has a head of its
 * own for as long as it is being written. All this is for the writer, unless it says otherwise.
 */
#ifndef MAFS_FS_FLASH_HEAD_H
#define MAFS_FS_FLASH_HEAD_H

#include "fs/flash/pool.h"
#include "fs/format/format.h"
#include "mtdarray/volume.h"

struct write_batch;

struct head {
	uint32_t segment;          /* NO_SEGMENT until something is written */
	uint32_t offset;           /* in bytes */
	uint32_t safe_pages;       /* at the last flush */
	enum pool_choice choice;   /* of its next segment */
	struct write_batch *batch; /* that is being filled, or NULL */
};

/* Gives the head a segment if it has none. Then head_address() is where the next byte goes. */
int head_open(struct flash *flash, struct head *head);
uint64_t head_address(const struct flash *flash, const struct head *head);
/* The bytes that are left in its segment. */
uint32_t head_room(const struct flash *flash, const struct head *head);
/* Appends zeros if `data` is NULL. May wait for the chips to catch up. */
int head_append(struct flash *flash, struct head *head, const void *data, size_t bytes,
		struct tag tag);
/* Pads until all that was appended is safe from later cuts (V5), and submits it. */
int head_flush(struct flash *flash, struct head *head);
/* The most pages that head_flush() adds. */
uint32_t head_max_padding(const struct volume_layout *layout);
/* Whether nothing has been appended since the last flush. */
bool head_is_flushed(const struct flash *flash, const struct head *head);
/* Submits what was appended if that needs no padding, so that idle chips can start on it. */
int head_push(struct flash *flash, struct head *head);
/* Leaves the rest of a flushed head's segment unused. */
void head_leave_segment(struct head *head);
void head_choose_segments(struct head *head, enum pool_choice choice);

/*
 * Starts a head at `place` for one record of at most `bytes`. Its batch is held back, so that the
 * record can be finished in place, and written once what it points to is safe (I2).
 */
int head_hold(struct flash *flash, struct head *head, struct place place, uint32_t bytes);
bool head_is_held(const struct head *head);
uint8_t *head_held_data(const struct head *head);
/* Pads a held record, programs it and waits until it is durable. Does not need the writer. */
int head_write_held(struct flash *flash, struct head *head);

/* For a mount: makes each of the three heads go on from its place. */
void heads_resume(struct flash *flash, const struct place places[HEAD_KINDS]);
/* Says that the master is open, or that there is none to believe, so that the heads may write. */
void heads_allow_writing(struct flash *flash);
/* Flushes the two heads that hold file data. */
int heads_flush_data(struct flash *flash);

#endif
