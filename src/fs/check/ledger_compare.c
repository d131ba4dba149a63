/* The recount against what the volume records. See ledger.h. */
#include "fs/check/forest.h"
#include "fs/check/ledger.h"
#include "fs/check/report.h"
#include "fs/index/usage.h"
#include "util/number.h"

/*
 * Once a node or a transaction is lost, the counts are bound to differ. Reporting each of them
 * would only bury the cause.
 */
static bool is_comparable(const struct check *check)
{
	return !check->history_lost && !check->forest.broken;
}

/*
 * Erase counts cannot be recounted, so they are taken from the table. Where that is lost, each
 * segment gets the volume's mean.
 */
static void compare_group(struct check *check, uint32_t group)
{
	struct segment_state states[USAGE_ITEM_SEGMENTS];
	const uint32_t first = group * USAGE_ITEM_SEGMENTS;
	const struct key key = key_make(SYSTEM_INO, KIND_USAGE, group);

	forest_focus(check, key);
	const bool garbled = check_is_damage(check, usage_get_group(check->index, group, states));
	const bool lost = garbled || forest_lacks(check, (struct key_range){ key, key });
	const uint32_t mean = (uint32_t)min_u64(check->flash->wear.erases / check->shape->segments,
						INT32_MAX / 2);

	if (garbled && is_comparable(check))
		report_problem(check, THE_VOLUME,
			       "the usage table makes no sense from segment %" PRIu32, first);
	for (uint32_t i = 0; !check->error && i < USAGE_ITEM_SEGMENTS; i++) {
		if (first + i >= check->shape->segments)
			break;
		struct segment_count *count = ledger_segment(check, first + i);

		count->usage.erases = lost ? mean : min_u32(states[i].erases, INT32_MAX / 2);
		count->usage.written = lost ? 0 : states[i].written;
		if (!lost && is_comparable(check) &&
		    states[i].live_bytes != count->usage.live_bytes)
			report_problem(check, THE_VOLUME,
				       "segment %" PRIu32 " has %" PRIu32
				       " live bytes, and the usage table says %" PRIu32,
				       first + i, count->usage.live_bytes, states[i].live_bytes);
	}
}

static void expect_free_from(struct check *check, struct place place, const char *role)
{
	if (place.segment != NO_SEGMENT &&
	    ledger_segment(check, place.segment)->end_bytes > place.page * check->shape->page_bytes)
		report_problem(check, THE_VOLUME, "segment %" PRIu32 " has live bytes in %s",
			       place.segment, role);
}

/* Nothing live may lie where the next mount will write or erase without looking. */
static void compare_free_places(struct check *check)
{
	for (uint32_t i = 0; i < check->commit->chain.count * 2; i++)
		expect_free_from(
			check,
			(struct place){ check->commit->chain.levels[i / 2].segments[i % 2], 0 },
			"the place of chain records");
	for (uint32_t i = 0; i < HEAD_KINDS; i++)
		expect_free_from(check, check->commit->master.heads[i], "the way of a write head");
	for (uint32_t i = check->commit->journal.slot; i < check->commit->master.slot_count; i++)
		expect_free_from(check,
				 (struct place){ check->commit->master.slots[i].segment,
						 i == check->commit->journal.slot
							 ? check->commit->journal.page
							 : 0 },
				 "the way of the journal");
	for (uint32_t segment = check->flash->wear.unused_from; segment < check->shape->segments;
	     segment++)
		expect_free_from(check, (struct place){ segment, 0 },
				 "flash that counts as unused");
}

static void expect_erased(struct check *check, struct place place)
{
	struct page *page;

	if (place.segment == NO_SEGMENT || place.page >= check->shape->segment_pages)
		return;
	const uint32_t address = place.segment * check->shape->segment_pages + place.page;
	const int error = cache_get(check->flash, address, MAFS_CAUSE_INDEX, &page);

	if (check_is_damage(check, error) || error)
		return;
	if (!bytes_all(page->data, check->shape->page_bytes, 0xff))
		report_problem(check, THE_VOLUME,
			       "page %" PRIu32 " is to be programmed next, and is not erased",
			       address);
	cache_release_spent(check->flash, page);
}

/*
 * Checks that the pages which the master calls erased are so. After a cut, recovery has already
 * withdrawn every such claim that may have become untrue.
 */
static void compare_erased_places(struct check *check)
{
	for (uint32_t i = 0; i < HEAD_KINDS; i++)
		expect_erased(check, check->commit->master.heads[i]);
	for (uint32_t i = check->commit->journal.slot;
	     !check->commit->recovered && i < check->commit->master.slot_count; i++) {
		const uint32_t page =
			i == check->commit->journal.slot ? check->commit->journal.page : 0;

		if (page || check->commit->master.slots[i].erased)
			expect_erased(check, (struct place){ check->commit->master.slots[i].segment,
							     page });
	}
	for (uint32_t segment = check->flash->wear.unused_from;
	     check->commit->master.unused_erased && segment < check->shape->segments; segment++)
		expect_erased(check, (struct place){ segment, 0 });
}

static void compare_totals(struct check *check)
{
	const struct totals *recorded = &check->index->totals, *counted = &check->ledger.totals;
	const struct {
		const char *what;
		uint64_t recorded, counted;
	} rows[] = {
		{ "the count of nodes", check->outset.found.root.nodes, check->forest.nodes },
		{ "the count of inodes", recorded->inodes, counted->inodes },
		{ "the count of orphans", recorded->orphans, counted->orphans },
		{ "the charge for metadata", recorded->item_charge, counted->item_charge },
		{ "the total of stored bytes", recorded->stored_bytes, counted->stored_bytes },
		{ "the total of embedded bytes", recorded->embedded_bytes,
		  counted->embedded_bytes },
		{ "the total of file bytes", recorded->file_bytes, counted->file_bytes },
		{ "the next inode number", recorded->next_ino,
		  max_u64(recorded->next_ino, counted->next_ino) },
	};

	for (size_t i = 0; i < COUNT_OF(rows); i++)
		report_count(check, THE_VOLUME, rows[i].what, rows[i].recorded, rows[i].counted);
}

void ledger_compare(struct check *check)
{
	const uint64_t groups = divide_up(check->shape->segments, USAGE_ITEM_SEGMENTS);

	for (uint32_t group = 0; !check->error && group < groups; group++)
		compare_group(check, group);
	if (check->error || !is_comparable(check))
		return;
	compare_free_places(check);
	compare_erased_places(check);
	compare_totals(check);
}
