/*
 * Following the chain at a mount. chain.h says how it is laid out.
 *
 * An example. A volume of 1,000 segments has three levels. On one SLC chip with 64 pages in a
 * block, a segment holds 32 records of two copies each. The newest anchor in segments 0 and 1 names
 * the pair 2 and 3, and the newest anchor there names the master's pair, 70 and 71. Each level is
 * searched in the same way. Here is the last, with the sequence number that each page holds:
 *
 *     page          0   1   2   3  ...  10  11  12  ...  62  63
 *     segment 70   90  90  91  91  ...  95  95  erased
 *     segment 71   58  58  59  59  ...  63  63  64  ...  89  89
 *
 * The first records, 90 and 58, show that segment 70 is the newer. A binary search then looks at
 * the first copies of its records 16, 8, 4, 6 and 5, and finds that record 5 is the last one
 * started. Both its copies, pages 10 and 11, are good, so master 95 is taken. That was eight pages
 * read.
 *
 * Had page 11 been erased, a cut would have come between the copies. Master 95 would still be
 * taken, but page 10 might be unstable, so the level is marked stale and the master is written
 * again. Had page 10 been torn as well, master 94 would be taken, and nothing that was acknowledged
 * is lost.
 *
 * Had both pages been unreadable, master 95 would have been finished and then damaged, since a
 * second copy is started only when the first is safe. The mount takes master 94, and turns
 * read-only.
 */
#include <errno.h>

#include "fs/commit/commit.h"
#include "fs/format/chain_record.h"
#include "util/number.h"

enum copy_state { COPY_ERASED, COPY_BAD, COPY_GOOD };

struct chain_search {
	struct commit *commit;
	uint32_t level;
	int error; /* a failure that is not damage, such as -ENOMEM */
};

struct found_record {
	enum copy_state copies[2];
	struct chain_record record;
	uint32_t address; /* where a good copy lies */
	bool weak;        /* that copy read as weak, so it may have come from parity */
};

/*
 * Returns the page of a copy within its segment. Copy c of record r has the number 2r + c. Each
 * copy is followed by enough padding that a cut in the next cannot harm it (V5).
 */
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

/*
 * Reads the first record of a segment, by which the two segments of a pair are compared. If that
 * record is lost the second stands in for it, or else the older segment would pass for the newer.
 */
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

/*
 * Records are appended in order, so a binary search finds the last whose first copy is not erased.
 */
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

/*
 * Goes back from the last record that was started until one has a good copy, and returns its
 * number. It notes in `level` what was wrong on the way.
 */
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

/*
 * Tells whether the chip that holds the first record's second copy cannot read a page beyond that
 * record either. That is the mark of a cut erase, and not of damage to the record.
 */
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
 * Tells whether a segment's first record never got its second copy. Such a record is redone in the
 * same segment, and a cut in that erase can spare the first copy but spoil another chip's block.
 * The second copy then looks damaged, or parity may give one that never reached its own page.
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

/* Finds the newest record of one level, and works out where the level's next record must go. */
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
	/* A page that looks erased may not be, so the next record starts a segment afresh (I4). */
	level->next_page = commit->shape->segment_pages;
	level->erases = found->record.erases;
	/*
	 * The next record must outrank one that may be half written after this one, and also the
	 * first record of this segment, which the next load compares it with.
	 */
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
