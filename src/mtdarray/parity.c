#include "mtdarray/parity.h"

#include <string.h>

#include "util/number.h"

/* Enough rows in flight to keep the chips busy when every request ends in mid-row. */
enum { CLOSING_BYTES = 32 * 1024, MIN_CLOSING = 4 };

enum repair_flag {
	REPAIR_BEGUN = 1 << 0,
	REPAIR_FROM_CARRY = 1 << 1,
	REPAIR_PARITY_ERASED = 1 << 2,
	REPAIR_SAW_DATA = 1 << 3, /* a page of the row is not erased */
	REPAIR_SAW_WEAK = 1 << 4,
	REPAIR_CHECK = 1 << 5,   /* the page itself is readable */
	REPAIR_DAMAGED = 1 << 6, /* its own chip answered, and could not correct it */
};

/* The XOR of a row's first pages, whose own buffers have gone back to the caller. */
struct carry {
	struct list link;
	uint32_t segment;
	uint32_t end; /* the segment's next page */
	uint8_t data[];
};

static void xor_page(uint8_t *restrict into, const uint8_t *restrict from, uint32_t bytes)
{
	for (size_t at = 0; at < bytes; at += 2 * sizeof(uint64_t)) {
		uint64_t sum[2], term[2]; /* two words make one vector */

		memcpy(sum, into + at, sizeof sum);
		memcpy(term, from + at, sizeof term);
		sum[0] ^= term[0];
		sum[1] ^= term[1];
		memcpy(into + at, sum, sizeof sum);
	}
}

/* XORs in the row's mark, which keeps a parity page from looking erased: see parity.h. */
static void xor_mark(const struct volume_layout *layout, uint32_t segment, uint32_t row,
		     uint8_t *page)
{
	struct reader uuid = reader_over(layout->uuid, sizeof layout->uuid);
	const uint64_t mark = mix64(read_u64(&uuid) ^ ((uint64_t)segment << 32 | row)) | 1;

	for (unsigned i = 0; i < sizeof mark; i++)
		page[i] ^= (uint8_t)(mark >> 8 * i);
}

/* XORs in the write's pages from the segment's page `first` up to `end`. */
static void xor_written(const struct volume *volume, const struct volume_request *write,
			uint32_t first, uint32_t end, uint8_t *into)
{
	for (uint32_t page = max_u32(first, write->own.first); page < end; page++)
		xor_page(into, write->pages[page - write->own.first].data,
			 volume->layout.page_bytes);
}

static struct carry *carry_find(const struct volume *volume, uint32_t segment)
{
	list_for_each (link, &volume->carries.open) {
		struct carry *carry = container_of(link, struct carry, link);

		if (carry->segment == segment)
			return carry;
	}
	return NULL;
}

static void carry_free(struct volume *volume, struct carry *carry)
{
	list_remove(&carry->link);
	heap_free(volume->heap, carry, sizeof *carry + volume->layout.page_bytes);
}

bool parity_has_room(const struct volume *volume, const struct volume_request *write)
{
	const struct volume_layout *layout = &volume->layout;

	return volume->carries.closing < max_u32(CLOSING_BYTES / layout->page_bytes, MIN_CLOSING) ||
	       write->own.first % layout->row_pages == 0;
}

/*
 * A write that closes an open row takes over that row's carry, to compute the parity from it. A
 * write that ends in the middle of a row leaves a carry behind. An erase drops the segment's carry.
 */
int parity_admit(struct volume *volume, struct volume_request *write)
{
	struct request_private *own = &write->own;
	const uint32_t width = volume->layout.row_pages;
	const uint32_t last_row_start = own->end - own->end % width;
	struct carry *carry = carry_find(volume, own->segment);

	ASSERT(port_holds(&volume->lock));
	if (write->kind == MAFS_OP_ERASE) {
		if (carry)
			carry_free(volume, carry);
		return 0;
	}
	if (carry ? carry->end != own->first : own->first % width != 0)
		return -EINVAL;
	if (carry && last_row_start > own->first) {
		list_remove(&carry->link);
		own->carry = carry;
		volume->carries.closing++;
		carry = NULL;
	}
	if (last_row_start == own->end)
		return 0;
	if (!carry) {
		carry = heap_zalloc(volume->heap, sizeof *carry + volume->layout.page_bytes);
		if (!carry)
			return -ENOMEM;
		carry->segment = own->segment;
		list_append(&volume->carries.open, &carry->link);
	}
	xor_written(volume, write, last_row_start, own->end, carry->data);
	carry->end = own->end;
	return 0;
}

void parity_compute(const struct volume *volume, const struct volume_request *write, uint32_t row,
		    uint8_t *page)
{
	const struct volume_layout *layout = &volume->layout;
	const uint32_t first = row * layout->row_pages;

	ASSERT(port_holds(&volume->lock));
	if (first < write->own.first)
		memcpy(page, write->own.carry->data, layout->page_bytes);
	else
		memset(page, 0, layout->page_bytes);
	xor_written(volume, write, first, first + layout->row_pages, page);
	xor_mark(layout, write->own.segment, row, page);
}

void parity_of_blank_row(const struct volume_layout *layout, uint32_t segment, uint32_t row,
			 uint8_t *page)
{
	memset(page, layout->row_pages % 2 ? 0xff : 0, layout->page_bytes);
	xor_mark(layout, segment, row, page);
}

void parity_release(struct volume *volume, struct volume_request *write)
{
	ASSERT(port_holds(&volume->lock));
	if (!write->own.carry)
		return;
	carry_free(volume, write->own.carry);
	volume->carries.closing--;
}

void parity_free(struct volume *volume)
{
	struct list *link;

	while ((link = list_pop(&volume->carries.open)))
		carry_free(volume, container_of(link, struct carry, link));
}

/* A row with no parity cannot say what the page held. On a dead chip, erased is the best guess. */
static int repair_as_erased(const struct volume *volume, struct volume_page *page)
{
	memset(page->data, 0xff, volume->layout.page_bytes);
	return chip_is_dead(volume->members[page->own.member]) ? 0 : -EBADMSG;
}

/* Gives the page's result once all the helpers' pages have been XORed into it. */
static int repair_end(struct volume *volume, struct volume_page *page)
{
	const struct page_private *own = &page->own;

	if (!(own->repair & REPAIR_SAW_DATA))
		return repair_as_erased(volume, page);
	if (own->repair & REPAIR_PARITY_ERASED)
		return -EBADMSG;
	if (!(own->repair & REPAIR_FROM_CARRY))
		xor_mark(&volume->layout, own->request->own.segment, own->row, page->data);
	volume->meter.stats.repaired_pages += !(own->repair & REPAIR_CHECK);
	if (chip_is_dead(volume->members[own->member]) && !(own->repair & REPAIR_SAW_WEAK))
		return 0;
	return -EUCLEAN;
}

/* A check that found the row unsound has overwritten the page, so that is read once more. */
static struct volume_chip *finish_repair(struct volume *volume, struct volume_page *page,
					 int result)
{
	struct page_private *own = &page->own;

	page->result = result;
	if (!(own->repair & REPAIR_CHECK) ||
	    (result == -EUCLEAN && !(own->repair & REPAIR_SAW_WEAK)))
		return NULL;
	own->repair = 0;
	own->helpers = 0;
	return volume->members[own->member];
}

static struct volume_chip *next_helper(struct volume *volume, struct volume_page *page)
{
	for (uint32_t member = 0; member < volume->layout.chips; member++) {
		if (page->own.helpers >> member & 1)
			return volume->members[member];
	}
	return finish_repair(volume, page, repair_end(volume, page));
}

/* Begins a repair. A row that is still open has no parity page, so its carry stands in for that. */
static struct volume_chip *ask_helpers(struct volume *volume, struct volume_page *page)
{
	const struct volume_layout *layout = &volume->layout;
	struct page_private *own = &page->own;
	const uint32_t segment = own->request->own.segment;
	const struct carry *carry = carry_find(volume, segment);
	uint32_t columns = layout->chips;

	ASSERT(port_holds(&volume->lock));
	own->repair |= REPAIR_BEGUN;
	if (carry && carry->end / layout->row_pages == own->row) {
		columns = carry->end % layout->row_pages;
		own->repair |= REPAIR_FROM_CARRY | REPAIR_SAW_DATA;
		memcpy(page->data, carry->data, layout->page_bytes);
	} else {
		memset(page->data, 0, layout->page_bytes);
	}
	if (stripe_column(layout, segment, own->row, own->member) >= columns)
		return finish_repair(volume, page, repair_as_erased(volume, page));
	for (uint32_t column = 0; column < columns; column++)
		own->helpers |= (uint16_t)(1U << stripe_member(layout, segment, own->row, column));
	own->helpers &= (uint16_t) ~(1U << own->member);
	return next_helper(volume, page);
}

struct volume_chip *parity_repair_begin(struct volume *volume, struct volume_page *page, int result)
{
	page->own.repair = result == -EBADMSG ? REPAIR_DAMAGED : 0;
	return ask_helpers(volume, page);
}

struct volume_chip *parity_check_begin(struct volume *volume, struct volume_page *page)
{
	page->own.checked = true;
	page->own.repair = REPAIR_CHECK;
	return ask_helpers(volume, page);
}

struct volume_chip *parity_repair_continue(struct volume_chip *helper, struct volume_page *page,
					   int result)
{
	const struct volume_layout *layout = &helper->volume->layout;
	struct page_private *own = &page->own;

	/*
	 * A page that a cut tore must read as damaged even when a helper is dead, because recovery
	 * steps over a damaged page but gives up at -EIO.
	 */
	if (result == -ENODEV)
		result = own->repair & REPAIR_DAMAGED ? -EBADMSG : -EIO;
	if (!read_succeeded(result))
		return finish_repair(helper->volume, page, result);
	if (result == -EUCLEAN)
		own->repair |= REPAIR_SAW_WEAK;
	if (!bytes_all(helper->parity_page, layout->page_bytes, 0xff))
		own->repair |= REPAIR_SAW_DATA;
	else if (stripe_column(layout, own->request->own.segment, own->row, helper->member) ==
		 layout->row_pages)
		own->repair |= REPAIR_PARITY_ERASED;
	xor_page(page->data, helper->parity_page, layout->page_bytes);
	own->helpers &= (uint16_t) ~(1U << helper->member);
	return next_helper(helper->volume, page);
}

bool parity_repair_saw_data(const struct volume_page *page)
{
	return page->own.repair & REPAIR_SAW_DATA;
}
