#include "fs/flash/writes.h"

#include <errno.h>
#include <string.h>

#include "fs/flash/flash.h"
#include "util/number.h"

void writes_init(struct writes *writes)
{
	list_init(&writes->held);
	list_init(&writes->flying);
}

struct write_batch *writes_new_batch(struct flash *flash, uint32_t capacity, size_t data_bytes)
{
	const size_t header_bytes =
		sizeof(struct write_batch) + capacity * sizeof(struct volume_page);
	struct write_batch *batch = heap_alloc(flash->heap, header_bytes + data_bytes);

	if (!batch)
		return NULL;
	memset(batch, 0, header_bytes);
	batch->heap_bytes = header_bytes + data_bytes;
	batch->capacity = capacity;
	batch->request.pages = batch->parts;
	list_append(&flash->writes.held, &batch->link);
	cache_shrink(flash);
	return batch;
}

/* A plain I/O error is blamed on a dead chip if more are dead than parity can stand in for. */
int writes_fail(struct flash *flash, int error)
{
	struct mafs_flash_stats stats;

	volume_get_stats(flash->volume, &stats);
	const bool dead = error == -EIO &&
			  (uint32_t)__builtin_popcount(stats.dead_chips) > flash->layout->parity;
	const int result = gate_fail(flash->gate, dead ? -ENODEV : error, "cannot write");

	if (!flash->writes.error)
		flash->writes.error = result;
	return flash->writes.error;
}

int writes_submit(struct flash *flash, struct write_batch *batch)
{
	struct writes *writes = &flash->writes;

	ASSERT_LOCKED(flash->gate);
	if (writes->error)
		return writes->error;
	batch->ticket = ++writes->ticket;
	list_remove(&batch->link);
	list_append(&writes->flying, &batch->link);
	writes->flying_bytes += batch->heap_bytes;
	volume_submit(flash->volume, &batch->request);
	return 0;
}

/*
 * Takes a finished batch out of flight. One that failed is kept, so that reads still find its data.
 */
static void batch_land(struct flash *flash, struct write_batch *batch)
{
	const int error = batch->request.result;

	if (!batch->landed) {
		batch->landed = true;
		flash->writes.flying_bytes -= batch->heap_bytes;
		list_remove(&batch->link);
		if (error) {
			list_append(&flash->writes.held, &batch->link);
			writes_fail(flash, error);
		}
	}
	if (!batch->waiters && !error)
		heap_free(flash->heap, batch, batch->heap_bytes);
}

static struct write_batch *oldest_flying(const struct writes *writes)
{
	return list_is_empty(&writes->flying)
		       ? NULL
		       : container_of(writes->flying.next, struct write_batch, link);
}

static void batch_wait(struct flash *flash, struct write_batch *batch)
{
	if (!volume_poll(flash->volume, &batch->request)) {
		batch->waiters++;
		const struct tag tag = gate_unlock(flash->gate);

		volume_wait(flash->volume, &batch->request);
		gate_lock(flash->gate, tag);
		batch->waiters--;
	}
	batch_land(flash, batch);
}

int writes_wait(struct flash *flash, uint64_t ticket)
{
	struct write_batch *batch;

	while ((batch = oldest_flying(&flash->writes)) && batch->ticket <= ticket)
		batch_wait(flash, batch);
	return flash->writes.error;
}

int writes_make_durable(struct flash *flash, uint64_t ticket)
{
	int error = writes_wait(flash, ticket);

	if (error || ticket <= flash->writes.durable_ticket)
		return error;
	const struct tag tag = gate_unlock(flash->gate);

	error = volume_sync(flash->volume);
	gate_lock(flash->gate, tag);
	if (error)
		return writes_fail(flash, error);
	flash->writes.durable_ticket = max_u64(flash->writes.durable_ticket, ticket);
	return 0;
}

int writes_throttle(struct flash *flash)
{
	struct write_batch *batch;

	while ((batch = oldest_flying(&flash->writes)) &&
	       (flash->writes.flying_bytes > flash->settings->budget.flight_bytes ||
		volume_poll(flash->volume, &batch->request)))
		batch_wait(flash, batch);
	return flash->writes.error;
}

void writes_destroy(struct flash *flash)
{
	struct list *link;

	writes_wait(flash, flash->writes.ticket);
	while ((link = list_pop(&flash->writes.held))) {
		struct write_batch *batch = container_of(link, struct write_batch, link);

		heap_free(flash->heap, batch, batch->heap_bytes);
	}
}

int writes_erase(struct flash *flash, uint32_t segment, struct tag tag)
{
	struct write_batch *batch = writes_new_batch(flash, 1, 0);

	ASSERT_WRITER(flash->gate);
	ASSERT(deltas_are_durable(flash, segment) || flash->pool.erases_early); /* I1 */
	if (!batch)
		return writes_fail(flash, -ENOMEM);
	batch->request.kind = MAFS_OP_ERASE;
	batch->request.address = segment;
	batch->request.count = 1;
	batch->parts[0].origin = tag.origin;
	batch->parts[0].cause = tag.cause;
	cache_forget(flash, segment * flash->shape->segment_pages, flash->shape->segment_pages);
	decay_note_cured(&flash->decay, segment);
	flash->wear.erases++;
	return writes_submit(flash, batch);
}

static const uint8_t *find_in(const struct list *batches, uint32_t address)
{
	list_for_each (link, batches) {
		const struct volume_request *request =
			&container_of(link, struct write_batch, link)->request;

		if (request->kind == MAFS_OP_PROGRAM && address - request->address < request->count)
			return request->pages[address - request->address].data;
	}
	return NULL;
}

const uint8_t *writes_find(const struct flash *flash, uint32_t address)
{
	const uint8_t *data = find_in(&flash->writes.held, address);

	return data ? data : find_in(&flash->writes.flying, address);
}
