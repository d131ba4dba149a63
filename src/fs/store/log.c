#include "fs/store/log.h"

#include <errno.h>
#include <string.h>

#include "fs/fs.h"
#include "util/number.h"

enum { BATCH_MAX_BYTES = 32 * 1024 };

/* A program of up to `capacity` pages, whose data follows `parts`; or an erase. */
struct batch {
	struct list link;
	struct volume_request request;
	uint64_t ticket;
	size_t heap_bytes;
	uint32_t capacity, waiters;
	bool held_back, landed;
	struct volume_page parts[];
};

void log_init(struct log *log)
{
	for (uint32_t i = 0; i < HEAD_KINDS; i++)
		log->heads[i].segment = NO_SEGMENT;
	list_init(&log->held);
	list_init(&log->flying);
}

static uint8_t *batch_data(struct batch *batch)
{
	return (uint8_t *)&batch->parts[batch->capacity];
}

static struct batch *batch_new(struct mafs *fs, uint32_t capacity, size_t data_bytes)
{
	const size_t header_bytes = sizeof(struct batch) + capacity * sizeof(struct volume_page);
	struct batch *batch = heap_alloc(&fs->heap, header_bytes + data_bytes);

	if (!batch)
		return NULL;
	memset(batch, 0, header_bytes);
	batch->heap_bytes = header_bytes + data_bytes;
	batch->capacity = capacity;
	batch->request.pages = batch->parts;
	list_append(&fs->log.held, &batch->link);
	cache_shrink(fs);
	return batch;
}

static int fail(struct mafs *fs, int error)
{
	struct mafs_flash_stats flash;

	volume_get_stats(fs->volume, &flash);
	const bool dead = error == -EIO &&
			  (uint32_t)__builtin_popcount(flash.dead_chips) > fs->layout->parity;
	const int result = gate_fail(&fs->gate, dead ? -ENODEV : error, "cannot write");

	if (!fs->log.error)
		fs->log.error = result;
	return fs->log.error;
}

/* After a failure nothing more is programmed; the batch stays readable where it is. */
static int batch_submit(struct mafs *fs, struct batch *batch)
{
	struct log *log = &fs->log;

	if (log->error)
		return log->error;
	batch->ticket = ++log->ticket;
	list_remove(&batch->link);
	list_append(&log->flying, &batch->link);
	log->flying_bytes += batch->heap_bytes;
	volume_submit(fs->volume, &batch->request);
	return 0;
}

static void batch_land(struct mafs *fs, struct batch *batch)
{
	const int error = batch->request.result;

	if (!batch->landed) {
		batch->landed = true;
		fs->log.flying_bytes -= batch->heap_bytes;
		list_remove(&batch->link);
		if (error) {
			list_append(&fs->log.held, &batch->link);
			fail(fs, error);
		}
	}
	if (!batch->waiters && !error)
		heap_free(&fs->heap, batch, batch->heap_bytes);
}

static struct batch *oldest_flying(const struct log *log)
{
	return list_is_empty(&log->flying) ? NULL
					   : container_of(log->flying.next, struct batch, link);
}

static void batch_wait(struct mafs *fs, struct batch *batch)
{
	if (!volume_poll(fs->volume, &batch->request)) {
		batch->waiters++;
		const struct tag tag = gate_unlock(&fs->gate);

		volume_wait(fs->volume, &batch->request);
		gate_lock(&fs->gate, tag);
		batch->waiters--;
	}
	batch_land(fs, batch);
}

int log_wait(struct mafs *fs, uint64_t ticket)
{
	struct batch *batch;

	while ((batch = oldest_flying(&fs->log)) && batch->ticket <= ticket)
		batch_wait(fs, batch);
	return fs->log.error;
}

int log_make_durable(struct mafs *fs, uint64_t ticket)
{
	int error = log_wait(fs, ticket);

	if (error || ticket <= fs->log.durable_ticket)
		return error;
	const struct tag tag = gate_unlock(&fs->gate);

	error = volume_sync(fs->volume);
	gate_lock(&fs->gate, tag);
	if (error)
		return fail(fs, error);
	fs->log.durable_ticket = max_u64(fs->log.durable_ticket, ticket);
	return 0;
}

/* Frees what has landed, and waits while too much has not. */
static int throttle(struct mafs *fs)
{
	struct batch *batch;

	while ((batch = oldest_flying(&fs->log)) &&
	       (fs->log.flying_bytes > fs->settings.budget.flight_bytes ||
		volume_poll(fs->volume, &batch->request)))
		batch_wait(fs, batch);
	return fs->log.error;
}

void log_destroy(struct mafs *fs)
{
	struct list *link;

	log_wait(fs, fs->log.ticket);
	while ((link = list_pop(&fs->log.held))) {
		struct batch *batch = container_of(link, struct batch, link);

		heap_free(&fs->heap, batch, batch->heap_bytes);
	}
}

int log_erase(struct mafs *fs, uint32_t segment, struct tag tag)
{
	struct batch *batch = batch_new(fs, 1, 0);

	if (!batch)
		return fail(fs, -ENOMEM);
	batch->request.kind = MAFS_OP_ERASE;
	batch->request.address = segment;
	batch->request.count = 1;
	batch->parts[0].origin = tag.origin;
	batch->parts[0].cause = tag.cause;
	cache_forget(fs, segment * fs->shape.segment_pages, fs->shape.segment_pages);
	decay_note_erase(&fs->decay, segment);
	fs->totals.erases++;
	return batch_submit(fs, batch);
}

static const uint8_t *find_in(const struct list *batches, uint32_t address)
{
	list_for_each (link, batches) {
		const struct volume_request *request =
			&container_of(link, struct batch, link)->request;

		if (request->kind == MAFS_OP_PROGRAM && address - request->address < request->count)
			return request->pages[address - request->address].data;
	}
	return NULL;
}

const uint8_t *log_find(const struct mafs *fs, uint32_t address)
{
	const uint8_t *data = find_in(&fs->log.held, address);

	return data ? data : find_in(&fs->log.flying, address);
}

uint32_t log_max_padding(const struct mafs *fs)
{
	return (fs->layout->paired_pages ? 4 * fs->layout->row_pages
		: fs->layout->parity     ? fs->layout->row_pages
					 : 1) -
	       1;
}

uint64_t head_address(const struct mafs *fs, const struct head *head)
{
	return (uint64_t)head->segment * fs->shape.segment_bytes + head->offset;
}

uint32_t head_room(const struct mafs *fs, const struct head *head)
{
	return head->segment == NO_SEGMENT ? 0 : fs->shape.segment_bytes - head->offset;
}

static int open_segment(struct mafs *fs, struct head *head, struct tag tag)
{
	if (head->segment != NO_SEGMENT)
		return 0;
	head->offset = 0;
	head->safe_pages = 0;
	const int error = pool_take_erased(fs, tag, &head->segment);

	return error ? fail(fs, error) : 0;
}

int head_open(struct mafs *fs, struct head *head)
{
	const bool index = head == &fs->log.heads[HEAD_INDEX];

	return open_segment(fs, head,
			    gate_tag(&fs->gate, index ? MAFS_CAUSE_INDEX : MAFS_CAUSE_DATA));
}

static int open_batch(struct mafs *fs, struct head *head, uint32_t pages)
{
	const uint32_t page_bytes = fs->shape.page_bytes;
	const uint32_t capacity = min_u32(pages, head_room(fs, head) / page_bytes);

	head->batch = batch_new(fs, capacity, (size_t)capacity * page_bytes);
	if (!head->batch)
		return fail(fs, -ENOMEM);
	head->batch->request.kind = MAFS_OP_PROGRAM;
	head->batch->request.address = (uint32_t)(head_address(fs, head) / page_bytes);
	return 0;
}

static int submit_batch(struct mafs *fs, struct head *head)
{
	struct batch *batch = head->batch;

	head->batch = NULL;
	if (!head_room(fs, head))
		head->segment = NO_SEGMENT;
	return batch ? batch_submit(fs, batch) : 0;
}

static int prepare(struct mafs *fs, struct head *head, struct tag tag)
{
	const uint32_t bytes = min_u32(BATCH_MAX_BYTES, fs->settings.budget.piece_bytes);

	if (head->batch)
		return 0;
	int error = throttle(fs);

	if (!error)
		error = open_segment(fs, head, tag);
	return error ? error : open_batch(fs, head, bytes / fs->shape.page_bytes);
}

/* Appends within one page, which is charged to whoever starts it. */
static void fill_page(struct mafs *fs, struct head *head, const uint8_t *data, uint32_t bytes,
		      struct tag tag)
{
	struct batch *batch = head->batch;
	const uint32_t skip = head->offset % fs->shape.page_bytes;

	if (!skip) {
		struct volume_page *part = &batch->parts[batch->request.count];

		part->data =
			batch_data(batch) + (size_t)batch->request.count++ * fs->shape.page_bytes;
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

int head_append(struct mafs *fs, struct head *head, const void *data, size_t bytes, struct tag tag)
{
	const uint32_t page_bytes = fs->shape.page_bytes;

	for (size_t done = 0; done < bytes;) {
		int error = prepare(fs, head, tag);

		if (error)
			return error;
		const struct batch *batch = head->batch;
		const uint32_t room = page_bytes - head->offset % page_bytes;
		const uint32_t part = (uint32_t)min_u64(bytes - done, room);

		if (room == page_bytes && batch->request.count == batch->capacity)
			return fail(fs, -EOVERFLOW);
		fill_page(fs, head, data ? (const uint8_t *)data + done : NULL, part, tag);
		done += part;
		if (part == room && batch->request.count == batch->capacity && !batch->held_back)
			error = submit_batch(fs, head);
		if (error)
			return error;
	}
	return 0;
}

int head_flush(struct mafs *fs, struct head *head)
{
	const uint32_t pages = (uint32_t)divide_up(head->offset, fs->shape.page_bytes);

	if (head->segment == NO_SEGMENT || pages == head->safe_pages)
		return 0;
	const struct tag padding = { fs->gate.tag.origin, MAFS_CAUSE_PADDING };

	head->safe_pages = volume_safe_end(fs->layout, pages);
	const int error = head_append(
		fs, head, NULL, head->safe_pages * fs->shape.page_bytes - head->offset, padding);

	return error ? error : submit_batch(fs, head);
}

int head_push(struct mafs *fs, struct head *head)
{
	return head->batch && head->offset % fs->shape.page_bytes == 0 ? submit_batch(fs, head) : 0;
}

int log_flush_data(struct mafs *fs)
{
	const int error = head_flush(fs, &fs->log.heads[HEAD_DATA]);

	return error ? error : head_flush(fs, &fs->log.heads[HEAD_COLD]);
}

int head_hold(struct mafs *fs, struct head *head, struct place place, uint32_t bytes)
{
	const uint32_t page_bytes = fs->shape.page_bytes;

	*head = (struct head){ .segment = place.segment, .offset = place.page * page_bytes };
	const int error = open_batch(fs, head, (uint32_t)divide_up(bytes, page_bytes));

	if (!error)
		head->batch->held_back = true;
	return error;
}

uint8_t *head_held_data(const struct head *head)
{
	return batch_data(head->batch);
}

int head_write_held(struct mafs *fs, struct head *head)
{
	const uint32_t page_bytes = fs->shape.page_bytes;
	int error =
		head_append(fs, head, NULL, (page_bytes - head->offset % page_bytes) % page_bytes,
			    fs->gate.tag);

	if (!error)
		error = submit_batch(fs, head);
	if (!error)
		error = head_flush(fs, head);
	return error ? error : log_make_durable(fs, fs->log.ticket);
}
