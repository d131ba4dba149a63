#include "fs/harness/anatomy.h"

#include <stdlib.h>

#include "fs/commit/slots.h"
#include "fs/data/extents.h"
#include "fs/format/chain_record.h"
#include "fs/index/tree.h"
#include "fs/mount/instance.h"
#include "mtdarray/stripe.h"
#include "support/unit.h"

enum { FATAL_BITS = 64 };

static void add(struct page_list *list, uint32_t page)
{
	assert_true(list->count < ANATOMY_MAX_PAGES);
	list->at[list->count++] = page;
}

static void list_nodes(struct mafs *fs, struct pointer pointer, uint32_t level,
		       struct anatomy *anatomy)
{
	struct page *node;

	add(&anatomy->nodes[level], pointer.page);
	if (!level)
		return;
	assert_int_equal(tree_load(&fs->index, pointer, level, &node), 0);
	for (uint32_t i = 0; i < node->header.count; i++) {
		const struct key first = node->items[i].key;

		if (level == 1 && first.ino == SYSTEM_INO) {
			anatomy->system_leaves++;
			anatomy->usage_leaves += key_kind(first) <= KIND_USAGE;
		}
		list_nodes(fs, tree_child(node, i), level - 1, anatomy);
	}
	cache_release(&fs->flash, node);
}

static void study_segment(struct mafs *fs, uint32_t segment, struct anatomy *anatomy)
{
	for (uint32_t i = 0; i < fs->shape.segment_pages; i++) {
		const uint32_t address = segment * fs->shape.segment_pages + i;
		struct transaction_header header;
		struct chain_record record;
		struct page *page;

		if (cache_get(&fs->flash, address, MAFS_CAUSE_DATA, &page))
			continue;
		if (!chain_decode_header(&fs->shape, page->data, address, &record))
			add(record.level + 1 < record.levels ? &anatomy->anchors
							     : &anatomy->masters,
			    address);
		if (!transaction_decode_header(&fs->shape, page->data, address, &header) &&
		    header.sequence > fs->commit.master.sequence)
			add(&anatomy->transactions, address);
		if (!bytes_all(page->data, fs->shape.page_bytes, 0xff) &&
		    anatomy->written.count < ANATOMY_MAX_PAGES)
			add(&anatomy->written, address);
		cache_release(&fs->flash, page);
	}
}

/* Takes the segments that have a role last, in the order in which they were written. */
static void study_pages(struct mafs *fs, struct anatomy *anatomy)
{
	for (uint32_t segment = 0; segment < fs->shape.segments; segment++)
		if (!slots_hold(&fs->commit, segment) &&
		    !chain_level_of(&fs->commit.chain, segment))
			study_segment(fs, segment, anatomy);
	for (uint32_t i = 0; i < fs->commit.master.slot_count; i++)
		study_segment(fs, fs->commit.master.slots[i].segment, anatomy);
	for (const struct chain_level *level = fs->commit.chain.levels;
	     level < fs->commit.chain.levels + fs->commit.chain.count; level++) {
		study_segment(fs, level->segments[!level->active], anatomy);
		study_segment(fs, level->segments[level->active], anatomy);
	}
}

struct anatomy *anatomy_of(const struct rig *rig)
{
	struct anatomy *anatomy = calloc(1, sizeof *anatomy);
	struct rig copy;

	if (!anatomy || !rig_copy(&copy, rig) || rig_try_mount(&copy, true))
		abort();
	struct mafs *fs = copy.call.fs;

	gate_lock(&fs->gate, (struct tag){ 0 });
	anatomy->segments = fs->shape.segments;
	anatomy->segment_pages = fs->shape.segment_pages;
	anatomy->height = fs->index.root.height;
	anatomy->root_copy = fs->index.root.copy_page;
	assert_true(anatomy->height <= ANATOMY_LEVELS);
	list_nodes(fs, fs->index.root.pointer, anatomy->height - 1, anatomy);
	study_pages(fs, anatomy);
	gate_unlock(&fs->gate);
	assert_rig(&copy, rig_close(&copy));
	return anatomy;
}

uint32_t anatomy_data_page(struct rig *rig, uint64_t ino, uint64_t offset)
{
	struct mafs *fs = rig->call.fs;
	struct extent extent;

	gate_lock(&fs->gate, (struct tag){ 0 });
	assert_int_equal(
		extents_first(&fs->index, (struct span){ ino, offset, offset + 1 }, &extent), 1);
	gate_unlock(&fs->gate);
	extent_slice(&extent, offset, offset + 1);
	return (uint32_t)(extent.address / fs->shape.page_bytes);
}

static void flip_bits(struct rig *rig, const uint32_t *pages, size_t count, uint32_t bits)
{
	const uint32_t chips = rig->config.chips;
	const uint32_t first = STRIPE_LABEL_BLOCKS * rig->chips[0].geometry.block_pages;

	for (size_t i = 0; i < count; i++)
		assert_int_equal(mafs_sim_flip_bits(rig->sim, pages[i] % chips,
						    first + pages[i] / chips, bits),
				 0);
}

void anatomy_destroy(struct rig *rig, const uint32_t *pages, size_t count)
{
	flip_bits(rig, pages, count, FATAL_BITS);
}

void anatomy_weaken(struct rig *rig, const uint32_t *pages, size_t count)
{
	flip_bits(rig, pages, count, mafs_sim_config(rig->sim)->profile.ecc_bits - 1);
}
