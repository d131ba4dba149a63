/*
 * Pages read from flash, by address. A missing page is read once, however many ask for it.
 *
 * A read is submitted under the mutex, by someone who found its address under the same hold. So
 * any erase of that segment is submitted later, and waits for it (V3).
 */
#ifndef MAFS_FS_STORE_CACHE_H
#define MAFS_FS_STORE_CACHE_H

#include "fs/format/extent.h"
#include "fs/format/node.h"
#include "util/list.h"

struct load;

struct page {
	struct list link; /* in an idle list while nobody holds it */
	struct page *hash_next;
	struct load *load; /* while it is being read */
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
	struct page **buckets;
	uint32_t bucket_mask;
	struct list idle_data, idle_nodes; /* oldest first */
	size_t idle_data_pages, idle_node_pages;
	struct list loads;
};

int cache_init(struct mafs *fs);
/* Waits for the reads under way and forgets every page that nobody holds. */
void cache_empty(struct mafs *fs);
void cache_destroy(struct mafs *fs);
/* Evicts pages until the heap is within its budget. */
void cache_shrink(struct mafs *fs);

/* Whether getting this page would start a read. */
bool cache_lacks(struct mafs *fs, uint32_t address);
/*
 * Holds consecutive pages of one segment, and starts to read the missing ones. Does not wait.
 * With `pages` NULL it only reads ahead.
 */
int cache_start(struct mafs *fs, uint32_t first, uint32_t count, enum mafs_cause cause,
		struct page **pages);
/* Reads ahead the pages of a stretch. */
void cache_prefetch(struct mafs *fs, struct stretch stretch, enum mafs_cause cause);
/* Waits until a held page is read, and returns its error. */
int cache_wait(struct mafs *fs, struct page *page);
/* Holds one page and waits for it. On an error nothing is held. */
int cache_get(struct mafs *fs, uint32_t address, enum mafs_cause cause, struct page **page);
void cache_release(struct mafs *fs, struct page *page);
/* The same for a page that is unlikely to be wanted again, and so is evicted first. */
void cache_release_spent(struct mafs *fs, struct page *page);
/* Copies out a stretch of a segment that cannot be erased meanwhile. */
int cache_copy(struct mafs *fs, struct stretch stretch, enum mafs_cause cause, uint8_t *to);

/* Keeps a copy of a node that was just written. */
void cache_insert_node(struct mafs *fs, uint32_t address, const uint8_t *data);
void cache_forget(struct mafs *fs, uint32_t first, uint32_t count);

#endif
