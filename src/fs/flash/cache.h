/*
 * Pages read from flash, by address. A missing page is read once, however many ask for it.
 *
 * A read is submitted under the mutex, by someone who found its address under the same hold. So
 * any erase of that segment is submitted later, and waits for it (V3).
 */
#ifndef MAFS_FS_FLASH_CACHE_H
#define MAFS_FS_FLASH_CACHE_H

#include "fs/format/extent.h"
#include "fs/format/node.h"
#include "util/hash_table.h"
#include "util/list.h"

struct flash;

struct page_load;

struct page {
	struct list link; /* in an idle list while nobody holds it */
	struct hash_link in_table;
	struct page_load *load; /* while it is being read */
	uint32_t address, holders;
	int error; /* -EBADMSG if unreadable, else 0 or -EIO */
	bool hashed;
	bool weak; /* took much correction, or was repaired */
	/* For a node, filled in by the tree. */
	struct node_item *items;
	struct node_header header;
	uint64_t touched_epoch;
	uint8_t data[];
};

struct cache {
	struct hash_table pages; /* by address; of a fixed size, so that its memory is known */
	struct list idle_data, idle_nodes; /* oldest first */
	size_t idle_data_pages, idle_node_pages;
	struct list loads;
};

int cache_init(struct flash *flash);
/* Waits for the reads under way and forgets every page that nobody holds. */
void cache_empty(struct flash *flash);
void cache_destroy(struct flash *flash);
/* Evicts pages until the heap is within its budget. */
void cache_shrink(struct flash *flash);

/* Whether getting this page would start a read. */
bool cache_lacks(struct flash *flash, uint32_t address);
/*
 * Holds consecutive pages of one segment, and starts to read the missing ones. Does not wait.
 * With `pages` NULL it only reads ahead.
 */
int cache_start(struct flash *flash, uint32_t first, uint32_t count, enum mafs_cause cause,
		struct page **pages);
/* Reads ahead the pages of a stretch. */
void cache_prefetch(struct flash *flash, struct stretch stretch, enum mafs_cause cause);
/* Waits until a held page is read, and returns its error. */
int cache_wait(struct flash *flash, struct page *page);
/* Holds one page and waits for it. On an error nothing is held. */
int cache_get(struct flash *flash, uint32_t address, enum mafs_cause cause, struct page **page);
void cache_release(struct flash *flash, struct page *page);
/* The same for a page that is unlikely to be wanted again, and so is evicted first. */
void cache_release_spent(struct flash *flash, struct page *page);
/* Copies out a stretch of a segment that cannot be erased meanwhile. */
int cache_copy(struct flash *flash, struct stretch stretch, enum mafs_cause cause, uint8_t *to);

/* Keeps a copy of a node that was just written. */
void cache_insert_node(struct flash *flash, uint32_t address, const uint8_t *data);
void cache_forget(struct flash *flash, uint32_t first, uint32_t count);

#endif
