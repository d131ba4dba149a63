#include "mtdarray/label_find.h"

#include <string.h>

#include "mtdarray/direct.h"
#include "util/number.h"

/* Labels lie in the first two good blocks or the last two; a label may name one more. */
enum { MOST_VISITS = 3 * STRIPE_LABEL_BLOCKS };

/* The search for one chip's label. `best` is the newest whole label that it has met so far. */
struct label_search {
	struct volume_chip *chip;
	uint8_t *page;
	uint32_t visited[MOST_VISITS], visits;
	int verdict; /* the error to return if no label turns up */

	struct label best;
	bool found;
	bool held[STRIPE_LABEL_BLOCKS]; /* this copy is the same as `best` */
	bool weak[STRIPE_LABEL_BLOCKS]; /* it took much correction, or lost a page */
};

/* One label block, as read. */
struct label_copy {
	uint32_t block;
	uint32_t bytes;
	bool weak;
	bool sealed;
};

/* Reads a page of the block. Returns 1 if it is readable, 0 if not, or an error. */
static int read_page(struct label_search *search, struct label_copy *copy, uint32_t page,
		     uint8_t *data)
{
	const int result = direct_read(search->chip, MAFS_CAUSE_INDEX, copy->block, page, data);

	copy->weak |= result == -EUCLEAN;
	if (read_succeeded(result))
		return 1;
	return result == -EBADMSG || result == -EIO ? 0 : result;
}

/* Damage is more telling than foreign data, and that is more telling than a blank block. */
static void note_verdict(struct label_search *search, int verdict)
{
	if (search->verdict == -ENODATA || verdict == -EBADMSG)
		search->verdict = verdict;
}

/* Leaves the label's first page in search->page and its length in the copy, if there is one. */
static int read_first_page(struct label_search *search, struct label_copy *copy)
{
	const struct mafs_geometry *geometry = &search->chip->mtd.geometry;
	int readable = read_page(search, copy, 0, search->page);

	if (readable == 0) {
		/* The seal of a one-page label stands in for it. */
		copy->weak = copy->sealed = true;
		note_verdict(search, -EBADMSG);
		readable = read_page(search, copy, 1, search->page);
	}
	if (readable <= 0)
		return readable;
	const uint32_t bytes = label_length(search->page);

	if (bytes)
		note_verdict(search, -EBADMSG);
	else if (!bytes_all(search->page, geometry->page_bytes, 0xff))
		note_verdict(search, -EMEDIUMTYPE);
	if (bytes && label_seal_page(bytes, geometry->page_bytes) <
			     (copy->sealed ? 2 : geometry->block_pages))
		copy->bytes = bytes;
	return 0;
}

/* Anything but an erased page proves that the pages before it were programmed to the end. */
static int read_seal(struct label_search *search, struct label_copy *copy)
{
	const uint32_t page_bytes = search->chip->mtd.geometry.page_bytes;

	if (copy->sealed)
		return 0;
	const int readable =
		read_page(search, copy, label_seal_page(copy->bytes, page_bytes), search->page);

	copy->sealed = readable == 0 || !bytes_all(search->page, page_bytes, 0xff);
	return readable < 0 ? readable : 0;
}

/* Reads the label's other pages and decodes it. Returns -EBADMSG unless it is whole and sealed. */
static int read_rest(struct label_search *search, struct label_copy *copy, struct label *label)
{
	struct heap *heap = search->chip->volume->heap;
	const size_t page_bytes = search->chip->mtd.geometry.page_bytes;
	const uint32_t pages = (uint32_t)divide_up(copy->bytes, page_bytes);
	uint8_t *data = heap_alloc(heap, pages * page_bytes);
	int error = 0;

	if (!data)
		return -ENOMEM;
	memcpy(data, search->page, page_bytes);
	for (uint32_t page = 1; page < pages && !error; page++) {
		const int readable = read_page(search, copy, page, data + page * page_bytes);

		if (readable <= 0)
			error = readable ? readable : -EBADMSG;
	}
	if (!error)
		error = read_seal(search, copy);
	if (!error)
		error = copy->sealed ? label_decode(data, copy->bytes, heap, label) : -EBADMSG;
	heap_free(heap, data, pages * page_bytes);
	return error;
}

/* Which of the two copies a label in `block` is, or -1 if it is file data that looks like one. */
static int copy_index_of(const struct label_search *search, const struct label *label,
			 uint32_t block)
{
	if (!label->frozen)
		return search->visits <= STRIPE_LABEL_BLOCKS ? (int)search->visits - 1 : -1;
	for (int copy_index = 0; copy_index < STRIPE_LABEL_BLOCKS; copy_index++) {
		if (block_map_at_rank(&label->map, label->map.label_ranks[copy_index]) == block)
			return copy_index;
	}
	return -1;
}

/* Keeps the label if it is at least as new as the best so far. Takes over label->map either way. */
static void consider(struct label_search *search, const struct label_copy *copy,
		     struct label *label)
{
	struct heap *heap = search->chip->volume->heap;
	const int copy_index = copy_index_of(search, label, copy->block);

	if (copy_index < 0 ||
	    (search->found && (label->generation < search->best.generation ||
			       !label_layouts_match(&label->layout, &search->best.layout)))) {
		block_map_free(&label->map, heap);
		return;
	}
	if (label->generation > search->best.generation)
		memset(search->held, 0, sizeof search->held);
	block_map_free(&search->best.map, heap);
	search->best = *label;
	search->found = search->held[copy_index] = true;
	search->weak[copy_index] = copy->weak;
}

static bool is_complete(const struct label_search *search)
{
	return search->held[0] && search->held[1];
}

/* Reads the label in a block, unless the block was visited or both copies have been found. */
static int visit(struct label_search *search, uint32_t block)
{
	struct label_copy copy = { .block = block };
	struct label label;

	for (uint32_t i = 0; i < search->visits; i++) {
		if (search->visited[i] == block)
			return 0;
	}
	if (search->visits == MOST_VISITS || is_complete(search))
		return 0;
	search->visited[search->visits++] = block;
	int error = read_first_page(search, &copy);

	if (error || !copy.bytes)
		return error;
	error = read_rest(search, &copy, &label);
	if (!error)
		consider(search, &copy, &label);
	return error == -EBADMSG ? 0 : error;
}

/* Visits the other block that the best label so far names. */
static int visit_partner(struct label_search *search)
{
	const struct block_map *map = &search->best.map;

	if (!search->found || !search->best.frozen)
		return 0;
	const uint32_t block = block_map_at_rank(map, map->label_ranks[search->held[0]]);

	if (block >= search->chip->mtd.geometry.blocks)
		return 0;
	const int bad = direct_is_bad(search->chip, block);

	if (bad)
		return bad < 0 ? bad : 0;
	return visit(search, block);
}

/* Looks at the first two good blocks from one end of the chip. */
static int visit_end(struct label_search *search, bool from_the_back)
{
	const uint32_t blocks = search->chip->mtd.geometry.blocks;
	uint32_t good = 0;

	for (uint32_t i = 0; i < blocks && good < STRIPE_LABEL_BLOCKS && !is_complete(search);
	     i++) {
		const uint32_t block = from_the_back ? blocks - 1 - i : i;
		int error = direct_is_bad(search->chip, block);

		if (error > 0)
			continue;
		good++;
		if (!error)
			error = visit(search, block);
		if (!error)
			error = visit_partner(search);
		if (error)
			return error;
	}
	return 0;
}

/* Decides which copy to rely on at the next update, and whether that update is due now. */
static struct label_blocks summarise(const struct label_search *search)
{
	const bool second_is_sound = search->held[1] && !search->weak[1];

	return (struct label_blocks){
		.generation = search->best.generation,
		.keep = second_is_sound || !search->held[0],
		.frozen = search->best.frozen,
		.due = !second_is_sound || !search->held[0] || search->weak[0] ||
		       !search->best.frozen,
	};
}

int label_find(struct volume_chip *chip, struct label *label)
{
	struct heap *heap = chip->volume->heap;
	struct label_search search = { .chip = chip, .verdict = -ENODATA };

	search.page = heap_alloc(heap, chip->mtd.geometry.page_bytes);
	if (!search.page)
		return -ENOMEM;
	int error = visit_end(&search, false);

	/* The last blocks may hold segments, so they do not say what a chip with no label is. */
	const int verdict = search.verdict;

	if (!error)
		error = visit_end(&search, true);
	heap_free(heap, search.page, chip->mtd.geometry.page_bytes);
	if (error || !search.found) {
		block_map_free(&search.best.map, heap);
		return error ? error : verdict;
	}
	*label = search.best;
	chip->labels = summarise(&search);
	return 0;
}
