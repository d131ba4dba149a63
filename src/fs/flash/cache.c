#include "fs/flash/cache.h"

#include <errno.h>
#include <string.h>

#include "fs/flash/flash.h"
#include "port/port.h"
#include "util/number.h"

enum { LOAD_MAX_PAGES = 64, MAX_BUCKETS = 1 << 20, KEPT_NODES = 8 };

/* A load is one read request. It holds its pages until it has finished. */
struct page_load {
	struct list link;
	struct volume_request request;
	uint32_t waiters;
	bool finished;
	struct volume_page parts[];
};

static size_t load_bytes(uint32_t pages)
{
	return sizeof(struct page_load) + pages * sizeof(struct volume_page);
}

int cache_init(struct flash *flash)
{
	struct cache *cache = &flash->cache;
	uint32_t buckets = 64;

	list_init(&cache->idle_data);
	list_init(&cache->idle_nodes);
	list_init(&cache->loads);
	while (buckets < MAX_BUCKETS &&
	       buckets < flash->settings->budget.heap_bytes / flash->shape->page_bytes / 2)
		buckets *= 2;
	return hash_table_init(&cache->pages, flash->heap, buckets, NULL);
}

/* An address is its own hash, since neighbouring pages then fall into different buckets. */
static struct page *find(const struct cache *cache, uint32_t address)
{
	hash_table_for_hash (link, &cache->pages, address) {
		struct page *page = container_of(link, struct page, in_table);

		if (page->address == address)
			return page;
	}
	return NULL;
}

static void unhash(struct cache *cache, struct page *page)
{
	if (page->hashed)
		hash_table_remove(&cache->pages, &page->in_table, page->address);
	page->hashed = false;
}

static bool is_node(const struct page *page)
{
	return page->header.count != 0;
}

static void hold(struct cache *cache, struct page *page)
{
	if (page->holders++)
		return;
	list_remove(&page->link);
	--*(is_node(page) ? &cache->idle_node_pages : &cache->idle_data_pages);
}

void cache_release(struct flash *flash, struct page *page)
{
	struct cache *cache = &flash->cache;

	if (--page->holders)
		return;
	if (page->hashed) {
		list_append(is_node(page) ? &cache->idle_nodes : &cache->idle_data, &page->link);
		++*(is_node(page) ? &cache->idle_node_pages : &cache->idle_data_pages);
		return;
	}
	heap_free(flash->heap, page->items, page->header.count * sizeof *page->items);
	heap_free(flash->heap, page, sizeof *page + flash->shape->page_bytes);
}

void cache_release_spent(struct flash *flash, struct page *page)
{
	const bool goes_idle = page->holders == 1 && page->hashed && !is_node(page);

	cache_release(flash, page);
	if (goes_idle) {
		list_remove(&page->link);
		list_append(flash->cache.idle_data.next, &page->link);
	}
}

static void forget(struct flash *flash, struct page *page)
{
	hold(&flash->cache, page);
	unhash(&flash->cache, page);
	cache_release(flash, page);
}

static void forget_oldest(struct flash *flash, const struct list *idle)
{
	forget(flash, container_of(idle->next, struct page, link));
}

/*
 * File data is evicted before nodes, unless so little is left that it may all have been read ahead.
 * A few nodes always stay, so that a lookup does not evict its own path.
 */
void cache_shrink(struct flash *flash)
{
	struct cache *cache = &flash->cache;
	const size_t ahead_pages =
		2 * flash->settings->budget.ahead_bytes / flash->shape->page_bytes;

	while (atomic_load(&flash->heap->bytes) > flash->settings->budget.heap_bytes) {
		if (cache->idle_data_pages <= ahead_pages && cache->idle_node_pages > KEPT_NODES)
			forget_oldest(flash, &cache->idle_nodes);
		else if (cache->idle_data_pages)
			forget_oldest(flash, &cache->idle_data);
		else
			return;
	}
}

/* Returns a new page that the caller holds, or NULL if there is no memory. */
static struct page *page_new(struct flash *flash, uint32_t address, bool hashed)
{
	cache_shrink(flash);
	struct page *page = heap_alloc(flash->heap, sizeof *page + flash->shape->page_bytes);

	if (!page)
		return NULL;
	memset(page, 0, sizeof *page);
	page->address = address;
	page->holders = 1;
	page->hashed = hashed;
	if (hashed)
		hash_table_add(&flash->cache.pages, &page->in_table, address);
	return page;
}

/*
 * Passes each page's result on. A page that failed is not kept, so the next request tries again.
 * Every thread that waited for the load calls this, and the last one frees it.
 */
static void load_finish(struct flash *flash, struct page_load *load)
{
	for (uint32_t i = 0; !load->finished && i < load->request.count; i++) {
		struct page *page = container_of(load->parts[i].data, struct page, data);
		const int result = load->parts[i].result;

		page->weak = result == -EUCLEAN;
		decay_note_read(&flash->decay, page->address, page->weak && page->hashed);
		if (result == -ESHUTDOWN)
			gate_fail(flash->gate, result, "cannot read");
		if (result < 0 && result != -EUCLEAN) {
			page->error = result == -EBADMSG ? -EBADMSG : -EIO;
			unhash(&flash->cache, page);
		}
		page->load = NULL;
		cache_release(flash, page);
	}
	load->finished = true;
	list_remove(&load->link);
	if (!load->waiters)
		heap_free(flash->heap, load, load_bytes(load->request.count));
}

static void load_wait(struct flash *flash, struct page_load *load)
{
	if (!volume_poll(flash->volume, &load->request)) {
		load->waiters++;
		const struct tag tag = gate_unlock(flash->gate);

		volume_wait(flash->volume, &load->request);
		gate_lock(flash->gate, tag);
		load->waiters--;
	}
	load_finish(flash, load);
}

static struct page_load *oldest_load(const struct cache *cache)
{
	return list_is_empty(&cache->loads)
		       ? NULL
		       : container_of(cache->loads.next, struct page_load, link);
}

/* Lets go of what was read ahead and never waited for. */
static void reap_loads(struct flash *flash)
{
	struct page_load *load;

	while ((load = oldest_load(&flash->cache)) && volume_poll(flash->volume, &load->request))
		load_finish(flash, load);
}

bool cache_lacks(struct flash *flash, uint32_t address)
{
	return !find(&flash->cache, address) && !writes_find(flash, address);
}

/* Starts to read the missing pages from `first`, and returns how many they are. */
static int load_start(struct flash *flash, uint32_t first, uint32_t most, struct tag tag)
{
	uint32_t count = 1;

	while (count < min_u32(most, LOAD_MAX_PAGES) && cache_lacks(flash, first + count))
		count++;
	struct page_load *load = heap_zalloc(flash->heap, load_bytes(count));

	for (uint32_t i = 0; load && i < count; i++) {
		struct page *page = page_new(flash, first + i, true);

		if (!page) {
			while (i--) {
				page = container_of(load->parts[i].data, struct page, data);
				unhash(&flash->cache, page);
				cache_release(flash, page);
			}
			heap_free(flash->heap, load, load_bytes(count));
			return -ENOMEM;
		}
		page->load = load;
		load->parts[i].data = page->data;
		load->parts[i].origin = tag.origin;
		load->parts[i].cause = tag.cause;
	}
	if (!load)
		return -ENOMEM;
	load->request = (struct volume_request){
		.kind = MAFS_OP_READ, .address = first, .count = count, .pages = load->parts
	};
	list_append(&flash->cache.loads, &load->link);
	volume_submit(flash->volume, &load->request);
	return (int)count;
}

/*
 * Holds a page that is cached or still on its way to flash. In the second case the caller gets a
 * private copy, because a head may yet append to that page.
 */
static struct page *hold_present(struct flash *flash, uint32_t address)
{
	struct page *page = find(&flash->cache, address);

	if (page) {
		hold(&flash->cache, page);
		return page;
	}
	page = page_new(flash, address, false);
	if (page)
		memcpy(page->data, writes_find(flash, address), flash->shape->page_bytes);
	return page;
}

int cache_start(struct flash *flash, uint32_t first, uint32_t count, enum mafs_cause cause,
		struct page **pages)
{
	ASSERT_LOCKED(flash->gate);
	for (uint32_t i = 0; i < count; i++) {
		int result = 0;

		if (cache_lacks(flash, first + i)) {
			reap_loads(flash);
			result = load_start(flash, first + i, count - i,
					    gate_tag(flash->gate, cause));
		}
		if (result >= 0 && pages) {
			pages[i] = hold_present(flash, first + i);
			result = pages[i] ? 0 : -ENOMEM;
		}
		if (result < 0) {
			while (pages && i--)
				cache_release(flash, pages[i]);
			return result;
		}
	}
	return 0;
}

void cache_prefetch(struct flash *flash, struct stretch stretch, enum mafs_cause cause)
{
	const uint32_t page_bytes = flash->shape->page_bytes;

	if (stretch.bytes)
		cache_start(flash, (uint32_t)(stretch.address / page_bytes),
			    (uint32_t)divide_up(stretch.address % page_bytes + stretch.bytes,
						page_bytes),
			    cause, NULL);
}

int cache_wait(struct flash *flash, struct page *page)
{
	if (page->load)
		load_wait(flash, page->load);
	return page->error;
}

int cache_get(struct flash *flash, uint32_t address, enum mafs_cause cause, struct page **page)
{
	int error = cache_start(flash, address, 1, cause, page);

	if (error)
		return error;
	error = cache_wait(flash, *page);
	if (error)
		cache_release(flash, *page);
	return error;
}

int cache_copy(struct flash *flash, struct stretch stretch, enum mafs_cause cause, uint8_t *to)
{
	const uint32_t page_bytes = flash->shape->page_bytes;

	while (stretch.bytes) {
		const uint32_t skip = (uint32_t)(stretch.address % page_bytes);
		const uint32_t bytes = min_u32(stretch.bytes, page_bytes - skip);
		struct page *page;
		const int error =
			cache_get(flash, (uint32_t)(stretch.address / page_bytes), cause, &page);

		if (error)
			return error;
		memcpy(to, page->data + skip, bytes);
		cache_release(flash, page);
		to += bytes;
		stretch.address += bytes;
		stretch.bytes -= bytes;
	}
	return 0;
}

void cache_insert_node(struct flash *flash, uint32_t address, const uint8_t *data)
{
	cache_forget(flash, address, 1);
	struct page *page = page_new(flash, address, true);

	if (!page)
		return;
	memcpy(page->data, data, flash->shape->page_bytes);
	node_decode_header(flash->shape, page->data, &page->header);
	cache_release(flash, page);
}

void cache_forget(struct flash *flash, uint32_t first, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++) {
		struct page *page = find(&flash->cache, first + i);

		if (page)
			forget(flash, page);
	}
}

void cache_empty(struct flash *flash)
{
	struct cache *cache = &flash->cache;
	struct page_load *load;

	while ((load = oldest_load(cache)))
		load_wait(flash, load);
	while (cache->idle_data_pages)
		forget_oldest(flash, &cache->idle_data);
	while (cache->idle_node_pages)
		forget_oldest(flash, &cache->idle_nodes);
}

void cache_destroy(struct flash *flash)
{
	if (!flash->cache.pages.buckets)
		return;
	cache_empty(flash);
	hash_table_destroy(&flash->cache.pages, NULL);
}
