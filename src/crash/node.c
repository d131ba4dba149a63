#include "crash/node.h"

#include <stdlib.h>
#include <string.h>

#include "util/bytes.h"
#include "util/number.h"

struct crash_page *crash_page_hold(struct crash_page *page)
{
	if (page)
		page->holders++;
	return page;
}

void crash_page_release(struct crash_page *page)
{
	if (page && !--page->holders)
		free(page);
}

struct crash_node *crash_node_hold(struct crash_node *node)
{
	if (node)
		node->holders++;
	return node;
}

void crash_node_release(struct crash_node *node)
{
	if (!node || --node->holders)
		return;
	for (size_t i = 0; i < node->pages.count; i++)
		crash_page_release(node->pages.items[i].page);
	vector_free(&node->pages, NULL);
	free(node);
}

struct crash_node *crash_node_create(const struct crash_attr *attr)
{
	struct crash_node *node = crash_zeroed(sizeof(*node));

	node->holders = 1;
	node->attr = *attr;
	return node;
}

struct crash_node *crash_node_own(struct crash_node **node)
{
	struct crash_node *shared = *node;

	if (shared->holders > 1) {
		struct crash_node *copy = crash_copy(shared, sizeof(*shared));

		copy->holders = 1;
		memset(&copy->pages, 0, sizeof(copy->pages));
		crash_extend(&copy->pages, shared->pages.count);
		for (size_t i = 0; i < shared->pages.count; i++) {
			copy->pages.items[i] = shared->pages.items[i];
			crash_page_hold(copy->pages.items[i].page);
		}
		shared->holders--;
		*node = copy;
	}
	(*node)->hashed = false;
	return *node;
}

size_t crash_node_seek(const struct crash_node *node, uint64_t index)
{
	size_t low = 0, high = node->pages.count;

	while (low < high) {
		const size_t middle = low + (high - low) / 2;

		if (node->pages.items[middle].index < index)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

struct crash_page *crash_node_page(const struct crash_node *node, uint64_t index)
{
	const size_t at = crash_node_seek(node, index);

	return at < node->pages.count && node->pages.items[at].index == index
		       ? node->pages.items[at].page
		       : NULL;
}

bool crash_node_overhangs(struct crash_node *node)
{
	if (!node->may_overhang)
		return false;
	for (size_t at = crash_node_seek(node, node->size / CRASH_PAGE_BYTES);
	     at < node->pages.count; at++) {
		const struct crash_placed_page *placed = &node->pages.items[at];
		const size_t inside = (size_t)excess(node->size, placed->index * CRASH_PAGE_BYTES);

		if (!inside ||
		    !bytes_all(placed->page->data + inside, CRASH_PAGE_BYTES - inside, 0))
			return true;
	}
	node->may_overhang = false;
	return false;
}

/* 0 for a page of zeros. */
static uint64_t page_hash(struct crash_page *page)
{
	if (page->hashed)
		return page->hash;
	page->hash = 0;
	for (size_t at = 0; at < CRASH_PAGE_BYTES; at += sizeof(uint64_t)) {
		uint64_t word = 0;

		memcpy(&word, page->data + at, sizeof(word));
		if (word)
			page->hash += mix64(word ^ mix64(at + 1)) + 1;
	}
	page->hashed = true;
	return page->hash;
}

uint64_t crash_node_content_hash(struct crash_node *node)
{
	if (node->hashed)
		return node->content_hash;
	uint64_t hash = mix64(node->size + 1);

	for (size_t i = 0; i < node->pages.count; i++)
		if (page_hash(node->pages.items[i].page))
			hash = mix64(mix64(hash + node->pages.items[i].index) ^
				     node->pages.items[i].page->hash);
	node->content_hash = node->target ? hash_text(1, node->target, strlen(node->target)) : hash;
	node->hashed = true;
	return node->content_hash;
}

uint64_t crash_node_hash(struct crash_node *node)
{
	const struct crash_attr *attr = &node->attr;
	uint64_t hash = mix64(crash_node_content_hash(node) + attr->mode);

	hash = mix64(hash ^ ((uint64_t)attr->uid << 32 | attr->gid));
	hash = mix64(hash ^ ((uint64_t)attr->device_major << 32 | attr->device_minor));
	for (const struct crash_xattr *xattr = node->xattrs; xattr; xattr = xattr->next)
		hash += hash_text(hash_text(1, xattr->name, strlen(xattr->name)), xattr->value,
				  xattr->bytes);
	return hash;
}

/* Where the page with this index is held. A place is made, holding NULL, if it is a hole. */
static struct crash_page **place_of(struct crash_node *node, uint64_t index)
{
	const size_t at = crash_node_seek(node, index), count = node->pages.count;

	if (at == count || node->pages.items[at].index != index) {
		crash_extend(&node->pages, count + 1);
		memmove(node->pages.items + at + 1, node->pages.items + at,
			(count - at) * sizeof(*node->pages.items));
		node->pages.items[at] = (struct crash_placed_page){ .index = index };
	}
	return &node->pages.items[at].page;
}

static uint8_t *own_page(struct crash_node *node, uint64_t index)
{
	struct crash_page **place = place_of(node, index), *shared = *place;

	if (!shared || shared->holders > 1) {
		*place = shared ? crash_copy(shared, sizeof(*shared))
				: crash_zeroed(sizeof(*shared));
		(*place)->holders = 1;
		crash_page_release(shared);
	}
	(*place)->hashed = false;
	return (*place)->data;
}

static void drop_pages(struct crash_node *node, uint64_t first_index, uint64_t end_index)
{
	const size_t first = crash_node_seek(node, first_index);
	const size_t end = crash_node_seek(node, end_index);

	if (first >= end)
		return;
	for (size_t at = first; at < end; at++)
		crash_page_release(node->pages.items[at].page);
	memmove(node->pages.items + first, node->pages.items + end,
		(node->pages.count - end) * sizeof(*node->pages.items));
	node->pages.count -= end - first;
}

void crash_node_put_page(struct crash_node *node, uint64_t index, struct crash_page *page)
{
	if (!page) {
		drop_pages(node, index, index + 1);
		return;
	}
	struct crash_page **place = place_of(node, index), *old = *place;

	*place = crash_page_hold(page);
	crash_page_release(old);
}

void crash_node_write(struct crash_node *node, uint64_t offset, const void *data, uint64_t bytes)
{
	for (uint64_t done = 0, part = 0; done < bytes; done += part) {
		const uint64_t at = offset + done, inside = at % CRASH_PAGE_BYTES;

		part = min_u64(bytes - done, CRASH_PAGE_BYTES - inside);
		memcpy(own_page(node, at / CRASH_PAGE_BYTES) + inside, (const char *)data + done,
		       (size_t)part);
	}
}

/* The range lies within one page. */
static void zero_part(struct crash_node *node, uint64_t offset, uint64_t end)
{
	if (offset < end && crash_node_page(node, offset / CRASH_PAGE_BYTES))
		memset(own_page(node, offset / CRASH_PAGE_BYTES) + offset % CRASH_PAGE_BYTES, 0,
		       (size_t)(end - offset));
}

void crash_node_zero(struct crash_node *node, uint64_t offset, uint64_t end)
{
	const uint64_t first_whole = divide_up(offset, CRASH_PAGE_BYTES);
	const uint64_t end_whole = end / CRASH_PAGE_BYTES;

	zero_part(node, offset, min_u64(end, first_whole * CRASH_PAGE_BYTES));
	if (first_whole > end_whole)
		return;
	drop_pages(node, first_whole, end_whole);
	zero_part(node, end_whole * CRASH_PAGE_BYTES, end);
}
