/*
 * The write heads. A head is a stream of bytes through segments that it takes from the pool.
 *
 * There is one for new file data, one for data that the cleaner moves, and one for nodes, so that
 * what dies at about the same time lies together. A transaction or chain record has a head of its
 * own for as long as it is being written. Only the writer may use a head, unless a function says
 * otherwise.
 */
#ifndef MAFS_FS_FLASH_HEAD_H
#define MAFS_FS_FLASH_HEAD_H

#include "fs/flash/pool.h"
#include "fs/format/format.h"
#include "mtdarray/volume.h"

struct write_batch;

struct head {
	uint32_t segment;          /* NO_SEGMENT until something is written */
	uint32_t offset;           /* bytes into the segment */
	uint32_t safe_pages;       /* where the last flush ended */
	enum pool_choice choice;   /* how it picks its next segment */
	struct write_batch *batch; /* the batch that is being filled, or NULL */
};

/* Gives the head a segment if it has none. Then head_address() is where the next byte goes. */
int head_open(struct flash *flash, struct head *head);
uint64_t head_address(const struct flash *flash, const struct head *head);
/* Returns the bytes that are left in the head's segment, or 0 if it has none. */
uint32_t head_room(const struct flash *flash, const struct head *head);
/*
 * Appends `data`, or zeros if that is NULL, and goes on in a new segment when one is full. It may
 * drop the mutex to let the chips catch up. The bytes can be read back at once, but are not safe
 * yet.
 */
int head_append(struct flash *flash, struct head *head, const void *data, size_t bytes,
		struct tag tag);
/*
 * Pads the head and submits its pages. Once they are programmed, a cut during a later program
 * cannot harm anything that was appended before the flush (V5).
 */
int head_flush(struct flash *flash, struct head *head);
/* Returns the most whole pages that head_flush() can add. */
uint32_t head_max_padding(const struct volume_layout *layout);
/* Tells whether nothing has been appended since the last flush. */
bool head_is_flushed(const struct flash *flash, const struct head *head);
/* Submits what was appended if that needs no padding, so that idle chips can start on it. */
int head_push(struct flash *flash, struct head *head);
/* Leaves the rest of a flushed head's segment unused. */
void head_leave_segment(struct head *head);
void head_choose_segments(struct head *head, enum pool_choice choice);

/*
 * Starts a head at `place` for one record of at most `bytes`. Its batch is held back, so that the
 * record can be finished in place. It is written only once all that it points to is safe, or a cut
 * could leave a whole record that leads to missing pages (I2).
 */
int head_hold(struct flash *flash, struct head *head, struct place place, uint32_t bytes);
bool head_is_held(const struct head *head);
/* Returns the start of the held record, where the caller fills in its header. */
uint8_t *head_held_data(const struct head *head);
/*
 * Pads a held record, programs it and waits until it is durable. The caller need not be the writer.
 */
int head_write_held(struct flash *flash, struct head *head);

/* Makes each of the three heads of a new mount go on from its place. */
void heads_resume(struct flash *flash, const struct place places[HEAD_KINDS]);
/*
 * Lets the heads write. The master on flash must be open by now, unless there is none to believe.
 * Otherwise the mount after a cut would resume the heads on pages that are no longer erased (I4).
 */
void heads_allow_writing(struct flash *flash);
/* Flushes the two heads that hold file data. */
int heads_flush_data(struct flash *flash);

#endif
