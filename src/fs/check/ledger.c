#include "fs/check/ledger.h"

#include "fs/check/forest.h"
#include "fs/check/plan.h"
#include "fs/check/report.h"
#include "fs/data/extents.h"
#include "fs/format/item.h"
#include "util/number.h"

/* A claim is a stretch in one word: its address, above its length. */
enum { CLAIM_LENGTH_BITS = 18 };

_Static_assert(EXTENT_MAX_BYTES < 1 << CLAIM_LENGTH_BITS, "a claim holds any length");

/* A tally is the state of one walk over the items. */
struct tally {
	struct check *check;
	VECTOR(struct extent) units;      /* the packed ones that may have more slices */
	VECTOR(struct contest) contested; /* in order */
};

/* A contest is a run of flash that has several claims. */
struct contest {
	uint64_t start, end;
	bool taken;
};

void ledger_init(struct check *check)
{
	struct recount *ledger = &check->ledger;

	for (uint32_t i = 0; i < check->shape->segments && !check->error; i++)
		check_push(check, &ledger->segments, (struct segment_count){ 0 });
}

static void claim(struct check *check, struct stretch stretch)
{
	const uint64_t packed = stretch.address << CLAIM_LENGTH_BITS | stretch.bytes;

	if (stretch.bytes)
		check_push(check, &check->ledger.claims, packed);
}

static struct stretch claim_at(const struct check *check, size_t index)
{
	const uint64_t packed = check->ledger.claims.items[index];

	return (struct stretch){ packed >> CLAIM_LENGTH_BITS,
				 (uint32_t)packed & ((1U << CLAIM_LENGTH_BITS) - 1) };
}

static int order_claims(const void *a, const void *b)
{
	return order_u64(*(const uint64_t *)a, *(const uint64_t *)b);
}

void ledger_claim_page(struct check *check, uint32_t page)
{
	const uint32_t page_bytes = check->shape->page_bytes;

	claim(check, (struct stretch){ (uint64_t)page * page_bytes, page_bytes });
}

void ledger_pin(struct check *check, uint32_t page)
{
	ledger_segment(check, page / check->shape->segment_pages)->pinned = true;
}

static bool is_same_unit(const struct extent *a, const struct extent *b)
{
	return extents_share_unit(a, b) && a->unit_bytes == b->unit_bytes &&
	       a->stored_bytes == b->stored_bytes && a->spill_segment == b->spill_segment;
}

/*
 * Tells whether an earlier slice has counted this extent's unit. Extents come in order, so it also
 * forgets the units that no later one can show.
 */
static bool is_counted(struct tally *tally, const struct extent *extent)
{
	for (size_t i = tally->units.count; extent_is_packed(extent) && i--;) {
		struct extent *unit = &tally->units.items[i];

		if (unit->span.ino != extent->span.ino ||
		    extent_unit(unit).end <= extent->span.start)
			*unit = tally->units.items[--tally->units.count];
		else if (is_same_unit(unit, extent))
			return true;
	}
	return false;
}

static int order_contests(const void *a, const void *b)
{
	return order_u64(((const struct contest *)a)->start, ((const struct contest *)b)->start);
}

/* Tells whether an extent may keep this stretch. The first to ask for contested flash gets it. */
static bool wins(struct tally *tally, struct stretch stretch)
{
	const size_t rank = vector_rank(
		&tally->contested, &(struct contest){ .start = stretch.address }, order_contests);
	struct contest *contest = rank ? &tally->contested.items[rank - 1] : NULL;

	if (!stretch.bytes || !contest || contest->end <= stretch.address)
		return true;
	const bool vacant = !contest->taken;

	contest->taken = true;
	return vacant;
}

static bool is_in_chain_segment(struct check *check, struct stretch stretch)
{
	return stretch.bytes &&
	       chain_level_of(&check->commit->chain,
			      (uint32_t)(stretch.address / check->shape->segment_bytes));
}

/* Marks an extent as lost, because its bytes on flash belong to something else. */
static void give_up(struct check *check, struct extent *extent, struct item *item)
{
	report_loss(check, about(census_find(check, extent->span.ino)),
		    "its data at offset %" PRIu64 " lies in flash that has another use",
		    extent->span.start);
	extent->coding = CODING_LOST;
	extent_encode(check->shape, extent, item);
	plan_put_now(check, item);
}

/*
 * Adds an extent's live bytes to the claims. Bytes in a segment of the chain cannot be file data,
 * since the chain erases its segments without asking.
 */
static void count_extent(struct tally *tally, struct item *item)
{
	struct check *check = tally->check;
	struct totals *totals = &check->ledger.totals;
	struct stretch stretches[2];
	struct extent extent;

	if (!check_ok(check, extent_decode(check->shape, item, &extent)))
		return;
	if (extent.coding == CODING_EMBEDDED)
		totals->embedded_bytes += extent_bytes(&extent);
	if (!extent_is_stored(&extent) || is_counted(tally, &extent))
		return;
	extent_live_stretches(check->shape, &extent, stretches);
	for (int i = 0; i < 2; i++) {
		if (is_in_chain_segment(check, stretches[i]) || !wins(tally, stretches[i])) {
			give_up(check, &extent, item);
			return;
		}
	}
	claim(check, stretches[0]);
	claim(check, stretches[1]);
	totals->stored_bytes += (uint64_t)stretches[0].bytes + stretches[1].bytes;
	if (extent_is_packed(&extent) && extent.span.end < extent_unit(&extent).end)
		check_push(check, &tally->units, extent);
}

static void count_items(struct tally *tally)
{
	struct check *check = tally->check;
	struct totals *totals = &check->ledger.totals;
	struct key_range keys = { keys_of_inode(SYSTEM_INO + 1).first, KEY_LAST };
	struct item item;

	totals->item_charge = totals->stored_bytes = totals->embedded_bytes = 0;
	tally->units.count = 0;
	while (forest_next(check, &keys, &item)) {
		if (key_kind(item.key) == KIND_EXTENT)
			count_extent(tally, &item);
		totals->item_charge += item_charge(item.key, item.bytes);
	}
}

/* Finds the runs where claims overlap. The claims must be sorted. */
static void list_contests(struct tally *tally)
{
	struct check *check = tally->check;
	struct contest run = { 0 };
	bool several = false;

	for (size_t i = 0; i < check->ledger.claims.count; i++) {
		const struct stretch stretch = claim_at(check, i);

		if (stretch.address >= run.end) {
			if (several)
				check_push(check, &tally->contested, run);
			run.start = stretch.address;
		}
		several = stretch.address < run.end;
		run.end = max_u64(run.end, stretch.address + stretch.bytes);
	}
	if (several)
		check_push(check, &tally->contested, run);
}

static void swap_claims(struct check *check, struct claim_list *other)
{
	const struct claim_list claims = check->ledger.claims;

	check->ledger.claims = *other;
	*other = claims;
}

static void sum_claims(struct check *check)
{
	for (size_t i = 0; !check->error && i < check->ledger.claims.count; i++) {
		const struct stretch stretch = claim_at(check, i);
		struct segment_count *count = ledger_segment(
			check, (uint32_t)(stretch.address / check->shape->segment_bytes));
		const uint32_t offset = (uint32_t)(stretch.address % check->shape->segment_bytes);

		count->usage.live_bytes += stretch.bytes;
		count->end_bytes = max_u32(count->end_bytes, offset + stretch.bytes);
	}
}

/* Starts the claims afresh with those of the nodes, which win every contest. */
static void claim_nodes(struct tally *tally, const struct claim_list *nodes)
{
	struct check *check = tally->check;

	check->ledger.claims.count = 0;
	for (size_t i = 0; i < nodes->count; i++)
		if (check_push(check, &check->ledger.claims, nodes->items[i]))
			wins(tally, claim_at(check, i));
}

/* One walk collects the claims. Only if some overlap does a second walk settle who keeps them. */
void ledger_count(struct check *check)
{
	struct tally tally = { .check = check };
	struct claim_list nodes = { 0 };
	struct heap *heap = check->heap;

	swap_claims(check, &nodes);
	claim_nodes(&tally, &nodes);
	count_items(&tally);
	vector_sort(&check->ledger.claims, order_claims);
	list_contests(&tally);
	if (tally.contested.count) {
		claim_nodes(&tally, &nodes);
		count_items(&tally);
	}
	sum_claims(check);
	vector_free(&check->ledger.claims, heap);
	vector_free(&nodes, heap);
	vector_free(&tally.units, heap);
	vector_free(&tally.contested, heap);
}
