/* Follows the chain of chain records at mount. See roots.h. */
#include <errno.h>

#include "fs/commit/commit.h"
#include "fs/format/chain_record.h"
#include "util/number.h"

enum copy_state { COPY_ERASED, COPY_BAD, COPY_GOOD };

struct chain_search {
	struct commit *commit;
	uint32_t level;
	int error; /* a failure that says nothing about the page */
};

struct found_record {
	enum copy_state copies[2];
	struct chain_record record;
	uint32_t address; /* of a good copy */
	bool weak;        /* that copy, which may have come from parity */
};

/* Copy c of record r is copy number 2r + c of its segment. */
static uint32_t page_of_copy(const struct commit *commit, uint32_t number)
{
	uint32_t page = 0;

	while (number--)
		page = volume_safe_end(commit->layout, page + 1);
	return page;
}

static uint32_t records_in_segment(const struct commit *commit)
{
	uint32_t copies = 0;

	for (uint32_t page = 0; page < commit->shape->segment_pages; copies++)
		page = volume_safe_end(commit->layout, page + 1);
	return copies / 2;
}

static enum copy_state read_copy(struct chain_search *search, uint32_t segment, uint32_t number,
				 struct found_record *found)
{
	struct commit *commit = search->commit;
	const uint32_t address =
		segment * commit->shape->segment_pages + page_of_copy(commit, number);
	enum copy_state state = COPY_BAD;
	struct chain_record record;
	struct page *page;
	const int error = cache_get(commit->flash, address, MAFS_CAUSE_INDEX, &page);

	if (error) {
		if (error != -EBADMSG)
			search->error = error;
		return COPY_BAD;
	}
	if (bytes_all(page->data, commit->shape->page_bytes, 0xff)) {
		state = COPY_ERASED;
	} else if (!chain_decode_header(commit->shape, page->data, address, &record) &&
		   record.level == search->level) {
		state = COPY_GOOD;
		found->record = record;
		found->address = address;
		found->weak = page->weak;
	}
	cache_release(commit->flash, page);
	return state;
}

/* The second record stands in for a lost first one, or the older segment would pass for newest. */
static enum copy_state read_first_record(struct chain_search *search, uint32_t segment,
					 struct found_record *found)
{
	const uint32_t copies = records_in_segment(search->commit) > 1 ? 4 : 2;

	for (uint32_t number = 0; number < copies; number++) {
		const enum copy_state state = read_copy(search, segment, number, found);

		if (state == COPY_GOOD || (state == COPY_ERASED && number < 2))
			return state;
	}
	return COPY_BAD;
}

static void note_damage(struct chain_level *level, enum chain_damage damage)
{
	if (damage > level->damage)
		level->damage = damage;
}

static uint32_t last_started_record(struct chain_search *search, uint32_t segment)
{
	uint32_t low = 0, high = records_in_segment(search->commit);
	struct found_record ignored;

	while (high - low > 1) {
		const uint32_t middle = (low + high) / 2;

		if (read_copy(search, segment, 2 * middle, &ignored) == COPY_ERASED)
			high = middle;
		else
			low = middle;
	}
	return low;
}

/* Returns the number of the newest record that has a good copy. */
static uint32_t read_newest_record(struct chain_search *search, struct chain_level *level,
				   struct found_record *found)
{
	const uint32_t segment = level->segments[level->active];
	uint32_t number = last_started_record(search, segment);

	for (;; number--) {
		for (uint32_t copy = 0; copy < 2; copy++)
			found->copies[copy] = read_copy(search, segment, 2 * number + copy, found);
		if (found->copies[0] != COPY_GOOD || found->copies[1] != COPY_GOOD)
			level->stale = true;
		if (found->copies[1] == COPY_ERASED)
			search->commit->chain.interrupted = true;
		if (found->copies[1] == COPY_BAD)
			note_damage(level, found->copies[0] == COPY_GOOD ? CHAIN_SECOND_COPY_BAD
									 : CHAIN_RECORD_LOST);
		else if (found->copies[1] == COPY_GOOD && found->copies[0] != COPY_GOOD)
			note_damage(level, CHAIN_FIRST_COPY_BAD);
		if (found->copies[0] == COPY_GOOD || found->copies[1] == COPY_GOOD || !number)
			return number;
	}
}

/* Whether the chip of the first record's second copy cannot read a page beyond that record. */
static bool is_spoilt_further_on(struct chain_search *search, uint32_t segment)
{
	struct commit *commit = search->commit;
	uint32_t at = page_of_copy(commit, 1);
	struct page *page;

	while (at < page_of_copy(commit, 2))
		at += commit->layout->chips;
	if (at >= commit->shape->segment_pages)
		return false;
	const int error = cache_get(commit->flash, segment * commit->shape->segment_pages + at,
				    MAFS_CAUSE_INDEX, &page);

	if (!error)
		cache_release(commit->flash, page);
	else if (error != -EBADMSG)
		search->error = error;
	return error == -EBADMSG;
}

/*
 * Whether a segment's first record never got its second copy. A cut in the erase for its redo can
 * spare the first copy and spoil another chip's block, and parity may then give a second copy that
 * never reached its own page.
 */
static bool is_unfinished(struct chain_search *search, const struct chain_level *level,
			  const struct found_record *found)
{
	if (found->copies[1] == COPY_ERASED)
		return true;
	if (found->copies[1] == COPY_GOOD && !(search->commit->layout->parity && found->weak))
		return false;
	return level->damage == CHAIN_RECORD_LOST ||
	       is_spoilt_further_on(search, level->segments[level->active]);
}

static int find_record(struct commit *commit, uint32_t depth, struct found_record *found)
{
	struct chain_level *level = &commit->chain.levels[depth];
	struct chain_search search = { commit, depth, 0 };
	struct found_record first[2] = { 0 };
	bool good[2];

	for (uint32_t half = 0; half < 2; half++) {
		const enum copy_state state =
			read_first_record(&search, level->segments[half], &first[half]);

		good[half] = state == COPY_GOOD;
		if (state == COPY_BAD)
			note_damage(level, CHAIN_OTHER_SEGMENT_BAD);
	}
	if (!good[0] && !good[1])
		return search.error ? search.error : -EBADMSG;
	level->active =
		!good[0] || (good[1] && first[1].record.sequence > first[0].record.sequence);
	*found = first[level->active];
	const uint32_t number = read_newest_record(&search, level, found);
	const bool lost = level->damage == CHAIN_RECORD_LOST;

	level->redo = !number && good[!level->active] && is_unfinished(&search, level, found);
	level->stale |= level->redo;
	if (lost && level->redo)
		level->damage = CHAIN_SECOND_COPY_BAD;
	else if (lost)
		gate_fail(commit->gate, -EBADMSG,
			  "both copies of the newest master are lost, so this is an older state");
	level->next_page = commit->shape->segment_pages;
	level->erases = found->record.erases;
	/* Past a record that may be half written, and past the one that the next load compares. */
	level->sequence = max_u64(found->record.sequence, first[level->active].record.sequence) + 1;
	return search.error;
}

static int read_body(struct commit *commit, uint32_t depth, const struct found_record *found)
{
	struct page *page;
	int error = cache_get(commit->flash, found->address, MAFS_CAUSE_INDEX, &page);

	if (error)
		return error;
	struct reader body = chain_body_reader(commit->shape, page->data);

	if (depth + 1 < commit->chain.count)
		error = anchor_read(&body, commit->shape, commit->chain.levels[depth + 1].segments);
	else
		error = master_read(&body, commit->shape, &found->record, &commit->master);
	cache_release(commit->flash, page);
	return error;
}

static int load_level(struct commit *commit, uint32_t depth)
{
	struct found_record found;
	const int error = find_record(commit, depth, &found);

	if (error)
		return error;
	const struct features unknown =
		features_beyond(found.record.features, FORMAT_KNOWN_FEATURES);

	if (found.record.version > FORMAT_VERSION || unknown.read)
		return -EPROTONOSUPPORT;
	if (unknown.write)
		gate_fail(commit->gate, -EPROTONOSUPPORT, "cannot write to this volume");
	if (!depth)
		commit->chain.count = found.record.levels;
	if (commit->chain.count < 2 || commit->chain.count > CHAIN_MAX_LEVELS) {
		commit->chain.count = 0;
		return -EBADMSG;
	}
	return read_body(commit, depth, &found);
}

int chain_load(struct commit *commit)
{
	int error = 0;

	commit->chain.count = 1;
	commit->chain.levels[0].segments[1] = 1;
	for (uint32_t i = 0; !error && i < commit->chain.count; i++)
		error = load_level(commit, i);
	return error;
}
