/*
 * Where a file system keeps things, so that a test can destroy them. The chips must have no bad
 * blocks.
 */
#ifndef TESTS_FS_HARNESS_ANATOMY_H
#define TESTS_FS_HARNESS_ANATOMY_H

#include "fs/harness/rig.h"

enum { ANATOMY_MAX_PAGES = 2048, ANATOMY_LEVELS = 4 };

struct page_list {
	uint32_t count;
	uint32_t at[ANATOMY_MAX_PAGES];
};

/* Pages by their address in the volume. */
struct anatomy {
	uint32_t segments, segment_pages, height;
	uint32_t root_copy;
	/* So many of the first leaves hold the usage table, and that or the summaries. */
	uint32_t usage_leaves, system_leaves;
	struct page_list nodes[ANATOMY_LEVELS]; /* by level, in the order of their keys */
	struct page_list anchors, masters;      /* every copy on flash, oldest first */
	struct page_list transactions;          /* since the checkpoint, oldest first */
	struct page_list written;
};

/* Studies a rig that is not mounted, and writes nothing. The caller frees the result. */
struct anatomy *anatomy_of(const struct rig *rig);
/* The first page of the data at `offset` of a file, on a mounted rig. */
uint32_t anatomy_data_page(struct rig *rig, uint64_t ino, uint64_t offset);
/* Makes pages unreadable, on chips without parity. */
void anatomy_destroy(struct rig *rig, const uint32_t *pages, size_t count);
/* The same with nearly as many wrong bits as the ECC can correct. */
void anatomy_weaken(struct rig *rig, const uint32_t *pages, size_t count);

#endif
