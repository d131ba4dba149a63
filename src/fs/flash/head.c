#include "fs/flash/head.h"

#include <errno.h>
#include <string.h>

#include "fs/flash/flash.h"
#include "util/number.h"

enum { BATCH_MAX_BYTES = 32 * 1024 };

/*
 * With parity a flush must fill the row, so that its parity page is written. With paired pages it
 * must also get past the partners of that row's pages, which can lie up to three rows later.
 */
uint32_t head_max_padding(const struct volume_layout *layout)
{
	if (layout->paired_pages)
		return 4 * layout->row_pages - 1;
	return layout->parity ? layout->row_pages - 1 : 0;
}

uint64_t head_address(const struct flash *flash, const struct head *head)
{
	return (uint64_t)head->segment * flash->shape->segment_bytes + head->offset;
}

uint32_t head_room(const struct flash *flash, const struct head *head)
{
	return head->segment == NO_SEGMENT ? 0 : flash->shape->segment_bytes - head->offset;
}

/*
 * A head has accepted its data already, so failing to get a segment turns the file system
 * read-only.
 */
static int open_segment(struct flash *flash, struct head *head, struct tag tag)
{
	if (head->segment != NO_SEGMENT)
		return 0;
	ASSERT(flash->heads_may_write); /* I4 */
	head->offset = 0;
	head->safe_pages = 0;
	const int error = pool_take_erased(flash, head->choice, tag, &head->segment);

	return error ? writes_fail(flash, error) : 0;
}

int head_open(struct flash *flash, struct head *head)
{
	const bool index = head == &flash->heads[HEAD_INDEX];

	return open_segment(flash, head,
			    gate_tag(flash->gate, index ? MAFS_CAUSE_INDEX : MAFS_CAUSE_DATA));
}

static int open_batch(struct flash *flash, struct head *head, uint32_t pages)
{
	const uint32_t page_bytes = flash->shape->page_bytes;
	const uint32_t capacity = min_u32(pages, head_room(flash, head) / page_bytes);

	head->batch = writes_new_batch(flash, capacity, (size_t)capacity * page_bytes);
	if (!head->batch)
		return writes_fail(flash, -ENOMEM);
	head->batch->request.kind = MAFS_OP_PROGRAM;
	head->batch->request.address = (uint32_t)(head_address(flash, head) / page_bytes);
	return 0;
}

static int submit_batch(struct flash *flash, struct head *head)
{
	struct write_batch *batch = head->batch;

	head->batch = NULL;
	if (!head_room(flash, head))
		head->segment = NO_SEGMENT;
	return batch ? writes_submit(flash, batch) : 0;
}

/* Gives the head a batch to fill, and a segment too if it has none. */
static int prepare(struct flash *flash, struct head *head, struct tag tag)
{
	const uint32_t bytes = min_u32(BATCH_MAX_BYTES, flash->settings->budget.piece_bytes);

	if (head->batch)
		return 0;
	int error = writes_throttle(flash);

	if (!error)
		error = open_segment(flash, head, tag);
	return error ? error : open_batch(flash, head, bytes / flash->shape->page_bytes);
}

/* Appends within one page, which is charged to whoever starts it. */
static void fill_page(struct flash *flash, struct head *head, const uint8_t *data, uint32_t bytes,
		      struct tag tag)
{
	struct write_batch *batch = head->batch;
	const uint32_t skip = head->offset % flash->shape->page_bytes;

	if (!skip) {
		struct volume_page *part = &batch->parts[batch->request.count];

		part->data = write_batch_data(batch) +
			     (size_t)batch->request.count++ * flash->shape->page_bytes;
		part->origin = tag.origin;
		part->cause = tag.cause;
	}
	uint8_t *to = batch->parts[batch->request.count - 1].data + skip;

	if (data)
		memcpy(to, data, bytes);
	else
		memset(to, 0, bytes);
	head->offset += bytes;
}

/* Tells whether this is one of the three lasting heads, and not the head of a single record. */
static bool is_stream(const struct flash *flash, const struct head *head)
{
	return head == &flash->heads[HEAD_DATA] || head == &flash->heads[HEAD_COLD] ||
	       head == &flash->heads[HEAD_INDEX];
}

int head_append(struct flash *flash, struct head *head, const void *data, size_t bytes,
		struct tag tag)
{
	const uint32_t page_bytes = flash->shape->page_bytes;

	ASSERT_LOCKED(flash->gate);
	ASSERT(!is_stream(flash, head) ||
	       (gate_is_writer(flash->gate) && flash->heads_may_write)); /* I4 */
	for (size_t done = 0; done < bytes;) {
		int error = prepare(flash, head, tag);

		if (error)
			return error;
		const struct write_batch *batch = head->batch;
		const uint32_t room = page_bytes - head->offset % page_bytes;
		const uint32_t part = (uint32_t)min_u64(bytes - done, room);

		if (room == page_bytes && batch->request.count == batch->capacity)
			return writes_fail(flash, -EOVERFLOW);
		fill_page(flash, head, data ? (const uint8_t *)data + done : NULL, part, tag);
		done += part;
		if (part == room && batch->request.count == batch->capacity && !batch->held_back)
			error = submit_batch(flash, head);
		if (error)
			return error;
	}
	return 0;
}

bool head_is_flushed(const struct flash *flash, const struct head *head)
{
	return head->segment == NO_SEGMENT ||
	       divide_up(head->offset, flash->shape->page_bytes) == head->safe_pages;
}

int head_flush(struct flash *flash, struct head *head)
{
	const uint32_t pages = (uint32_t)divide_up(head->offset, flash->shape->page_bytes);

	if (head_is_flushed(flash, head))
		return 0;
	const struct tag padding = { flash->gate->tag.origin, MAFS_CAUSE_PADDING };

	head->safe_pages = volume_safe_end(flash->layout, pages);
	const int error =
		head_append(flash, head, NULL,
			    head->safe_pages * flash->shape->page_bytes - head->offset, padding);

	return error ? error : submit_batch(flash, head);
}

int head_push(struct flash *flash, struct head *head)
{
	return head->batch && head->offset % flash->shape->page_bytes == 0
		       ? submit_batch(flash, head)
		       : 0;
}

void head_leave_segment(struct head *head)
{
	head->segment = NO_SEGMENT;
}

void head_choose_segments(struct head *head, enum pool_choice choice)
{
	head->choice = choice;
}

void heads_resume(struct flash *flash, const struct place places[HEAD_KINDS])
{
	for (uint32_t i = 0; i < HEAD_KINDS; i++)
		flash->heads[i] =
			(struct head){ .segment = places[i].segment,
				       .offset = places[i].page * flash->shape->page_bytes,
				       .safe_pages = places[i].page };
}

void heads_allow_writing(struct flash *flash)
{
	flash->heads_may_write = true;
}

int heads_flush_data(struct flash *flash)
{
	const int error = head_flush(flash, &flash->heads[HEAD_DATA]);

	return error ? error : head_flush(flash, &flash->heads[HEAD_COLD]);
}

int head_hold(struct flash *flash, struct head *head, struct place place, uint32_t bytes)
{
	const uint32_t page_bytes = flash->shape->page_bytes;

	ASSERT_WRITER(flash->gate);
	ASSERT(!flash->writes.has_record || flash->gate->refusal); /* I3 */
	flash->writes.has_record = true;
	*head = (struct head){ .segment = place.segment, .offset = place.page * page_bytes };
	const int error = open_batch(flash, head, (uint32_t)divide_up(bytes, page_bytes));

	if (!error)
		head->batch->held_back = true;
	return error;
}

bool head_is_held(const struct head *head)
{
	return head->batch && head->batch->held_back;
}

uint8_t *head_held_data(const struct head *head)
{
	return write_batch_data(head->batch);
}

int head_write_held(struct flash *flash, struct head *head)
{
	const uint32_t page_bytes = flash->shape->page_bytes;
	int error = head_append(flash, head, NULL,
				(page_bytes - head->offset % page_bytes) % page_bytes,
				flash->gate->tag);

	if (!error)
		error = submit_batch(flash, head);
	if (!error)
		error = head_flush(flash, head);
	if (!error)
		error = writes_make_durable(flash, flash->writes.ticket);
	flash->writes.has_record = false;
	return error;
}
