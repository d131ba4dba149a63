#include "fs/store/cache.h"

#include <errno.h>
#include <string.h>

#include "fs/fs.h"
#include "port/port.h"
#include "util/number.h"

enum { LOAD_MAX_PAGES = 64, MAX_BUCKETS = 1 << 20, KEPT_NODES = 8 };

/* One read request. It holds its pages until it is finished. */
struct load {
	struct list link;
	struct volume_request request;
	uint32_t waiters;
	bool finished;
	struct volume_page parts[];
};

static size_t load_bytes(uint32_t pages)
{
	return sizeof(struct load) + pages * sizeof(struct volume_page);
}

int cache_init(struct mafs *fs)
{
	struct cache *cache = &fs->cache;
	uint32_t buckets = 64;

	list_init(&cache->idle_data);
	list_init(&cache->idle_nodes);
	list_init(&cache->loads);
	while (buckets < MAX_BUCKETS &&
	       buckets < fs->settings.budget.heap_bytes / fs->shape.page_bytes / 2)
		buckets *= 2;
	cache->bucket_mask = buckets - 1;
	cache->buckets = heap_zalloc(&fs->heap, buckets * sizeof(struct page *));
	return cache->buckets ? 0 : -ENOMEM;
}

/* Where the page is linked from, or would be. */
static struct page **hash_place(struct cache *cache, uint32_t address)
{
	struct page **place = &cache->buckets[address & cache->bucket_mask];

	while (*place && (*place)->address != address)
		place = &(*place)->hash_next;
	return place;
}

static void unhash(struct cache *cache, struct page *page)
{
	if (page->hashed)
		*hash_place(cache, page->address) = page->hash_next;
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

void cache_release(struct mafs *fs, struct page *page)
{
	struct cache *cache = &fs->cache;

	if (--page->holders)
		return;
	if (page->hashed) {
		list_append(is_node(page) ? &cache->idle_nodes : &cache->idle_data, &page->link);
		++*(is_node(page) ? &cache->idle_node_pages : &cache->idle_data_pages);
		return;
	}
	heap_free(&fs->heap, page->items, page->header.count * sizeof *page->items);
	heap_free(&fs->heap, page, sizeof *page + fs->shape.page_bytes);
}

void cache_release_spent(struct mafs *fs, struct page *page)
{
	const bool goes_idle = page->holders == 1 && page->hashed && !is_node(page);

	cache_release(fs, page);
	if (goes_idle) {
		list_remove(&page->link);
		list_append(fs->cache.idle_data.next, &page->link);
	}
}

static void forget(struct mafs *fs, struct page *page)
{
	hold(&fs->cache, page);
	unhash(&fs->cache, page);
	cache_release(fs, page);
}

static void forget_oldest(struct mafs *fs, const struct list *idle)
{
	forget(fs, container_of(idle->next, struct page, link));
}

/* File data goes first, unless that would take what was read ahead. */
void cache_shrink(struct mafs *fs)
{
	struct cache *cache = &fs->cache;
	const size_t ahead_pages = 2 * fs->settings.budget.ahead_bytes / fs->shape.page_bytes;

	while (atomic_load(&fs->heap.bytes) > fs->settings.budget.heap_bytes) {
		if (cache->idle_data_pages <= ahead_pages && cache->idle_node_pages > KEPT_NODES)
			forget_oldest(fs, &cache->idle_nodes);
		else if (cache->idle_data_pages)
			forget_oldest(fs, &cache->idle_data);
		else
			return;
	}
}

/* A new page, held once. */
static struct page *page_new(struct mafs *fs, uint32_t address, bool hashed)
{
	cache_shrink(fs);
	struct page *page = heap_alloc(&fs->heap, sizeof *page + fs->shape.page_bytes);

	if (!page)
		return NULL;
	memset(page, 0, sizeof *page);
	page->address = address;
	page->holders = 1;
	page->hashed = hashed;
	if (hashed)
		*hash_place(&fs->cache, address) = page;
	return page;
}

static void load_finish(struct mafs *fs, struct load *load)
{
	for (uint32_t i = 0; !load->finished && i < load->request.count; i++) {
		struct page *page = container_of(load->parts[i].data, struct page, data);
		const int result = load->parts[i].result;

		page->weak = result == -EUCLEAN;
		decay_note_read(&fs->decay, page->address, page->weak && page->hashed);
		if (result == -ESHUTDOWN)
			gate_fail(&fs->gate, result, "cannot read");
		if (result < 0 && result != -EUCLEAN) {
			page->error = result == -EBADMSG ? -EBADMSG : -EIO;
			unhash(&fs->cache, page);
		}
		page->load = NULL;
		cache_release(fs, page);
	}
	load->finished = true;
	list_remove(&load->link);
	if (!load->waiters)
		heap_free(&fs->heap, load, load_bytes(load->request.count));
}

static void load_wait(struct mafs *fs, struct load *load)
{
	if (!volume_poll(fs->volume, &load->request)) {
		load->waiters++;
		const struct tag tag = gate_unlock(&fs->gate);

		volume_wait(fs->volume, &load->request);
		gate_lock(&fs->gate, tag);
		load->waiters--;
	}
	load_finish(fs, load);
}

static struct load *oldest_load(const struct cache *cache)
{
	return list_is_empty(&cache->loads) ? NULL
					    : container_of(cache->loads.next, struct load, link);
}

/* Lets go of what was read ahead and never waited for. */
static void reap_loads(struct mafs *fs)
{
	struct load *load;

	while ((load = oldest_load(&fs->cache)) && volume_poll(fs->volume, &load->request))
		load_finish(fs, load);
}

bool cache_lacks(struct mafs *fs, uint32_t address)
{
	return !*hash_place(&fs->cache, address) && !log_find(fs, address);
}

/* Starts to read the missing pages from `first`, and returns how many they are. */
static int load_start(struct mafs *fs, uint32_t first, uint32_t most, struct tag tag)
{
	uint32_t count = 1;

	while (count < min_u32(most, LOAD_MAX_PAGES) && cache_lacks(fs, first + count))
		count++;
	struct load *load = heap_zalloc(&fs->heap, load_bytes(count));

	for (uint32_t i = 0; load && i < count; i++) {
		struct page *page = page_new(fs, first + i, true);

		if (!page) {
			while (i--) {
				page = container_of(load->parts[i].data, struct page, data);
				unhash(&fs->cache, page);
				cache_release(fs, page);
			}
			heap_free(&fs->heap, load, load_bytes(count));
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
	list_append(&fs->cache.loads, &load->link);
	volume_submit(fs->volume, &load->request);
	return (int)count;
}

/* Holds a page that is cached, or still on its way to flash and so may yet grow. */
static struct page *hold_present(struct mafs *fs, uint32_t address)
{
	struct page *page = *hash_place(&fs->cache, address);

	if (page) {
		hold(&fs->cache, page);
		return page;
	}
	page = page_new(fs, address, false);
	if (page)
		memcpy(page->data, log_find(fs, address), fs->shape.page_bytes);
	return page;
}

int cache_start(struct mafs *fs, uint32_t first, uint32_t count, enum mafs_cause cause,
		struct page **pages)
{
	for (uint32_t i = 0; i < count; i++) {
		int result = 0;

		if (cache_lacks(fs, first + i)) {
			reap_loads(fs);
			result = load_start(fs, first + i, count - i, gate_tag(&fs->gate, cause));
		}
		if (result >= 0 && pages) {
			pages[i] = hold_present(fs, first + i);
			result = pages[i] ? 0 : -ENOMEM;
		}
		if (result < 0) {
			while (pages && i--)
				cache_release(fs, pages[i]);
			return result;
		}
	}
	return 0;
}

void cache_prefetch(struct mafs *fs, struct stretch stretch, enum mafs_cause cause)
{
	const uint32_t page_bytes = fs->shape.page_bytes;

	if (stretch.bytes)
		cache_start(fs, (uint32_t)(stretch.address / page_bytes),
			    (uint32_t)divide_up(stretch.address % page_bytes + stretch.bytes,
						page_bytes),
			    cause, NULL);
}

int cache_wait(struct mafs *fs, struct page *page)
{
	if (page->load)
		load_wait(fs, page->load);
	return page->error;
}

int cache_get(struct mafs *fs, uint32_t address, enum mafs_cause cause, struct page **page)
{
	int error = cache_start(fs, address, 1, cause, page);

	if (error)
		return error;
	error = cache_wait(fs, *page);
	if (error)
		cache_release(fs, *page);
	return error;
}

int cache_copy(struct mafs *fs, struct stretch stretch, enum mafs_cause cause, uint8_t *to)
{
	const uint32_t page_bytes = fs->shape.page_bytes;

	while (stretch.bytes) {
		const uint32_t skip = (uint32_t)(stretch.address % page_bytes);
		const uint32_t bytes = min_u32(stretch.bytes, page_bytes - skip);
		struct page *page;
		const int error =
			cache_get(fs, (uint32_t)(stretch.address / page_bytes), cause, &page);

		if (error)
			return error;
		memcpy(to, page->data + skip, bytes);
		cache_release(fs, page);
		to += bytes;
		stretch.address += bytes;
		stretch.bytes -= bytes;
	}
	return 0;
}

void cache_insert_node(struct mafs *fs, uint32_t address, const uint8_t *data)
{
	cache_forget(fs, address, 1);
	struct page *page = page_new(fs, address, true);

	if (!page)
		return;
	memcpy(page->data, data, fs->shape.page_bytes);
	node_decode_header(&fs->shape, page->data, &page->header);
	cache_release(fs, page);
}

void cache_forget(struct mafs *fs, uint32_t first, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++) {
		struct page *page = *hash_place(&fs->cache, first + i);

		if (page)
			forget(fs, page);
	}
}

void cache_empty(struct mafs *fs)
{
	struct cache *cache = &fs->cache;
	struct load *load;

	while ((load = oldest_load(cache)))
		load_wait(fs, load);
	while (cache->idle_data_pages)
		forget_oldest(fs, &cache->idle_data);
	while (cache->idle_node_pages)
		forget_oldest(fs, &cache->idle_nodes);
}

void cache_destroy(struct mafs *fs)
{
	if (!fs->cache.buckets)
		return;
	cache_empty(fs);
	heap_free(&fs->heap, fs->cache.buckets,
		  (fs->cache.bucket_mask + 1) * sizeof(struct page *));
}
