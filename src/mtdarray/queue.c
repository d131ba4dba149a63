#include "mtdarray/queue.h"

#include "mtdarray/executor.h"
#include "mtdarray/health.h"
#include "mtdarray/parity.h"
#include "util/number.h"

static struct volume_request *request_at(const struct list *link)
{
	return container_of(link, struct volume_request, own.link);
}

void queue_init(struct queues *queues)
{
	list_init(&queues->held);
	list_init(&queues->writes);
	list_init(&queues->reads);
}

bool queue_is_empty(const struct queues *queues)
{
	return list_is_empty(&queues->held) && list_is_empty(&queues->writes) &&
	       list_is_empty(&queues->reads);
}

/* Counts the pending writes of this segment and of those that share its bucket. */
static uint32_t *writes_in_bucket(struct volume *volume, const struct volume_request *request)
{
	return &volume->queues.writes_by_bucket[request->own.segment % QUEUE_SEGMENT_BUCKETS];
}

/*
 * Whether two requests must keep their order because they touch the same pages. With parity,
 * sharing a row is enough, since a repair reads the whole row and that must not change meanwhile.
 */
static bool conflict(const struct volume_layout *layout, const struct request_private *a,
		     const struct request_private *b)
{
	const uint32_t unit = layout->parity ? layout->row_pages : 1;

	return a->segment == b->segment && a->first / unit <= (b->end - 1) / unit &&
	       b->first / unit <= (a->end - 1) / unit;
}

/* The last write before `read` on the list that the read must not overtake, or NULL. */
static struct volume_request *last_conflict(const struct volume *volume, const struct list *writes,
					    const struct volume_request *read)
{
	for (struct list *link = writes->previous; link != writes; link = link->previous) {
		struct volume_request *write = request_at(link);

		if (write->own.sequence < read->own.sequence &&
		    conflict(&volume->layout, &write->own, &read->own))
			return write;
	}
	return NULL;
}

void queue_read_on(struct volume_chip *chip, struct volume_page *page)
{
	ASSERT(port_holds(&chip->volume->lock));
	page->own.next = NULL;
	page->own.ready_ns = chip->volume->latest_ns;
	*chip->reads_end = page;
	chip->reads_end = &page->own.next;
	chip_wake(chip);
}

static void start_page(struct volume *volume, struct volume_request *request,
		       struct volume_page *page, uint32_t row, uint32_t member)
{
	page->own = (struct page_private){ .request = request,
					   .row = (uint16_t)row,
					   .member = (uint8_t)member };
	queue_read_on(volume->members[member], page);
}

/* Puts each page of the read on the queue of the chip that holds it. */
static void start_read(struct volume *volume, struct volume_request *request)
{
	const struct volume_layout *layout = &volume->layout;

	ASSERT(!last_conflict(volume, &volume->queues.held, request));   /* V2 */
	ASSERT(!last_conflict(volume, &volume->queues.writes, request)); /* V2 */
	for (uint32_t i = 0; i < request->count; i++) {
		const uint32_t row = (request->own.first + i) / layout->row_pages;
		const uint32_t column = (request->own.first + i) % layout->row_pages;

		start_page(volume, request, &request->pages[i], row,
			   stripe_member(layout, request->own.segment, row, column));
	}
}

/* The rows of a write that fall to this chip. The range is empty if it takes no part. */
static struct write_cursor cursor_in(const struct volume_chip *chip, struct volume_request *request)
{
	const struct request_private *own = &request->own;

	if (request->kind == MAFS_OP_ERASE)
		return (struct write_cursor){ request, { 0, 1 } };
	return (struct write_cursor){ request, stripe_rows(&chip->volume->layout, own->segment,
							   chip->member, own->first, own->end) };
}

struct write_cursor queue_next_write(const struct volume_chip *chip,
				     const struct volume_request *request)
{
	const struct list *end = &chip->volume->queues.writes;

	for (struct list *link = request->own.link.next; link != end; link = link->next) {
		if (request_at(link)->own.members >> chip->member & 1)
			return cursor_in(chip, request_at(link));
	}
	return (struct write_cursor){ 0 };
}

/* Admits a write, and makes it the current one of each chip that takes part and has none. */
static void start_write(struct volume *volume, struct volume_request *request)
{
	if (volume->layout.parity && !health_write_error(volume)) {
		const int error = parity_admit(volume, request);

		if (error)
			health_refuse_writes(volume, error);
	}
	list_append(&volume->queues.writes, &request->own.link);
	request->own.ready_ns = volume->latest_ns;
	for (uint32_t member = 0; member < volume->layout.chips; member++) {
		struct volume_chip *chip = volume->members[member];
		const struct write_cursor cursor = cursor_in(chip, request);

		if (cursor.rows.first >= cursor.rows.end)
			continue;
		request->own.members |= (uint16_t)(1U << member);
		request->own.parts++;
		if (!chip->writes.request) {
			chip->writes = cursor;
			chip_wake(chip);
		}
	}
}

/* Starts a read, or attaches it to a write that it must follow (V2), whose end tries it again. */
static void try_read(struct volume *volume, struct volume_request *read)
{
	struct volume_request *write = NULL;

	if (*writes_in_bucket(volume, read)) {
		write = last_conflict(volume, &volume->queues.held, read);
		if (!write)
			write = last_conflict(volume, &volume->queues.writes, read);
	}
	if (write) {
		read->own.next_follower = write->own.followers;
		write->own.followers = read;
	} else {
		start_read(volume, read);
	}
}

bool queue_follows_a_read(const struct volume *volume, const struct volume_request *write)
{
	list_for_each (link, &volume->queues.reads) {
		const struct request_private *read = &request_at(link)->own;

		if (read->sequence < write->own.sequence &&
		    conflict(&volume->layout, read, &write->own))
			return true;
	}
	return false;
}

/* The proxy scheme serves one request at a time. The array holds back only what it must. */
static bool may_admit(const struct volume *volume, const struct volume_request *request)
{
	if (volume->layout.scheme == MAFS_SCHEME_PROXY)
		return list_is_empty(&volume->queues.writes) &&
		       list_is_empty(&volume->queues.reads);
	return !queue_follows_a_read(volume, request) && parity_has_room(volume, request);
}

/* Admits from the front only, so that writes keep the order of their submission (V1). */
static void admit(struct volume *volume)
{
	struct queues *queues = &volume->queues;

	while (!list_is_empty(&queues->held) && may_admit(volume, request_at(queues->held.next))) {
		struct volume_request *request = request_at(list_pop(&queues->held));

		if (request->kind == MAFS_OP_READ) {
			list_append(&queues->reads, &request->own.link);
			start_read(volume, request);
		} else {
			start_write(volume, request);
		}
	}
}

/* Makes the request pending, and gives it the sequence number that orders it among the others. */
static void accept(struct volume *volume, struct volume_request *request, uint32_t segment,
		   uint32_t first, uint32_t end)
{
	ASSERT(port_holds(&volume->lock));
	volume->latest_ns = max_u64(volume->latest_ns, volume->executor->now_ns(volume));
	request->result = 0;
	request->own = (struct request_private){
		.sequence = ++volume->queues.sequence,
		.submitted_ns = volume->latest_ns,
		.segment = segment,
		.first = first,
		.end = end,
		.parts = request->kind == MAFS_OP_READ ? request->count : 0,
		.pending = true,
	};
}

/* Ends a request that was never queued. */
static void reject(struct volume_request *request, int result)
{
	for (uint32_t i = 0; request->kind == MAFS_OP_READ && i < request->count; i++)
		request->pages[i].result = result;
	request->result = result;
	atomic_store(&request->own.pending, false);
}

void queue_submit(struct volume *volume, struct volume_request *request)
{
	const struct volume_layout *layout = &volume->layout;
	const bool erase = request->kind == MAFS_OP_ERASE;
	const uint32_t segment = request->address / (erase ? 1 : layout->segment_pages);
	const uint32_t first = erase ? 0 : request->address % layout->segment_pages;
	const uint32_t count = erase ? layout->segment_pages : request->count;

	if (segment >= layout->segments || count > layout->segment_pages - first || !count) {
		reject(request, count ? -EINVAL : 0);
		return;
	}
	accept(volume, request, segment, first, first + count);
	if (request->kind == MAFS_OP_READ && layout->scheme == MAFS_SCHEME_ARRAY) {
		list_append(&volume->queues.reads, &request->own.link);
		try_read(volume, request);
		return;
	}
	*writes_in_bucket(volume, request) += request->kind != MAFS_OP_READ;
	list_append(&volume->queues.held, &request->own.link);
	admit(volume);
}

void queue_submit_column(struct volume *volume, struct volume_request *request, uint32_t member,
			 uint32_t first_row)
{
	const uint32_t width = volume->layout.row_pages;

	ASSERT(volume_is_maintainer(volume));
	accept(volume, request, request->address, first_row * width,
	       (first_row + request->count) * width);
	list_append(&volume->queues.reads, &request->own.link);
	for (uint32_t i = 0; i < request->count; i++)
		start_page(volume, request, &request->pages[i], first_row + i, member);
}

/* Frees what a finished write held, and tries again the reads that waited for it. */
static void release_write(struct volume *volume, struct volume_request *write)
{
	--*writes_in_bucket(volume, write);
	parity_release(volume, write);
	while (write->own.followers) {
		struct volume_request *read = write->own.followers;

		write->own.followers = read->own.next_follower;
		try_read(volume, read);
	}
}

/* Takes a request off its list, wakes its waiters, and admits whatever it was holding up. */
static void finish(struct volume *volume, struct volume_request *request)
{
	struct waiter *waiter = request->own.waiters;
	const int result = volume->power_lost ? -ESHUTDOWN : request->result;

	ASSERT(port_holds(&volume->lock));
	ASSERT(request->result != -ESHUTDOWN || volume->power_lost); /* V6 */
	list_remove(&request->own.link);
	if (request->kind != MAFS_OP_READ)
		release_write(volume, request);
	request->result = result;
	/* From here the request may be freed, and so may each waiter once it is posted. */
	atomic_store(&request->own.pending, false);
	while (waiter) {
		struct waiter *next = waiter->next;

		waiter->result = result;
		port_semaphore_post(&waiter->finished);
		waiter = next;
	}
	admit(volume);
}

/* The request keeps its first error. A weak page is no error: its own result reports it. */
static void finish_part(struct volume *volume, struct volume_request *request, int result)
{
	if (!request->result && result != -EUCLEAN)
		request->result = result;
	if (--request->own.parts == 0)
		finish(volume, request);
}

void queue_finish_page(struct volume *volume, struct volume_page *page, int result)
{
	page->result = result;
	finish_part(volume, page->own.request, result);
}

void queue_finish_write(struct volume_chip *chip, int result)
{
	struct volume_request *request = chip->writes.request;

	ASSERT(port_holds(&chip->volume->lock));
	ASSERT(request->own.sequence > chip->last_write); /* V1 */
	/* V4: a write succeeds only with all its rows on good blocks, unless the chip is out. */
	ASSERT(result || chip->volume->retired & chip_bit(chip) ||
	       (!chip->block_failed && chip->writes.rows.first == chip->writes.rows.end));
	chip->last_write = request->own.sequence;
	chip->writes = queue_next_write(chip, request);
	finish_part(chip->volume, request, result);
}
