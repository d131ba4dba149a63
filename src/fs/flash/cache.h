/*
 * The page cache, which holds pages that were read from flash. A missing page is read once, however
 * many threads ask for it. Every function here needs the mutex, and those that wait drop it.
 *
 * A reader needs no pin on a segment. It submits its read under the same hold of the mutex in which
 * it found the address. So any erase of that segment is submitted later, and waits for the read
 * (V3).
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
	bool weak; /* its read took much correction, or needed parity */
	/* If the page is a node, index/tree.c fills these in. */
	struct node_item *items;
	struct node_header header;
	uint64_t touched_epoch;
	uint8_t data[];
};

struct cache {
	struct hash_table pages;           /* has a fixed size, so that its memory is known */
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

/* Tells whether getting this page would start a read. */
bool cache_lacks(struct flash *flash, uint32_t address);
/*
 * Holds consecutive pages of one segment, and starts to read the missing ones. Does not wait.
 * With `pages` NULL it only reads ahead.
 */
int cache_start(struct flash *flash, uint32_t first, uint32_t count, enum mafs_cause cause,
		struct page **pages);
/* Starts to read the pages of a stretch, and neither holds them nor waits. */
void cache_prefetch(struct flash *flash, struct stretch stretch, enum mafs_cause cause);
/* Waits until a held page is read, and returns its error. */
int cache_wait(struct flash *flash, struct page *page);
/* Holds one page and waits for it. On an error nothing is held. */
int cache_get(struct flash *flash, uint32_t address, enum mafs_cause cause, struct page **page);
/* Lets go of a page. Once nobody holds it, it may be evicted. */
void cache_release(struct flash *flash, struct page *page);
/* Lets go of a page that is unlikely to be wanted again, and puts it first in line for eviction. */
void cache_release_spent(struct flash *flash, struct page *page);
/*
 * Copies out a stretch, a page at a time. The caller must know that its segment cannot be erased
 * meanwhile, because the mutex is dropped between two reads.
 */
int cache_copy(struct flash *flash, struct stretch stretch, enum mafs_cause cause, uint8_t *to);

/* Keeps a copy of a node that was just written. */
void cache_insert_node(struct flash *flash, uint32_t address, const uint8_t *data);
/* Makes the next request for these pages read them again. Those who hold one may go on using it. */
void cache_forget(struct flash *flash, uint32_t first, uint32_t count);

#endif
