/*
 * Parity: computing it as rows fill, and repairing a page from the rest of its row.
 *
 * A parity page is the XOR of its row's data pages and of a 64-bit mark. The mark keeps it from
 * ever looking erased, so an erased parity page means that the row was not closed.
 *
 * For example, with four chips a row has three data pages. A request that writes pages 0 and 1
 * leaves their XOR in a carry, because its buffers go back to the caller. The request that writes
 * page 2 takes that carry, and the parity page is programmed as part of it.
 */
#ifndef MAFS_MTDARRAY_PARITY_H
#define MAFS_MTDARRAY_PARITY_H

#include "mtdarray/state.h"

/* Whether admitting this write keeps the memory for parity within its bound. */
bool parity_has_room(const struct volume *volume, const struct volume_request *write);
/* Accounts for a write that is being admitted. -EINVAL if it leaves a gap in a row. */
int parity_admit(struct volume *volume, struct volume_request *write);
/* Fills in the parity page of a row that `write` closes. */
void parity_compute(const struct volume *volume, const struct volume_request *write, uint32_t row,
		    uint8_t *page);
/* Fills in the parity page of a row whose data is all 0xFF. */
void parity_of_blank_row(const struct volume_layout *layout, uint32_t segment, uint32_t row,
			 uint8_t *page);
/* Frees what a finished write held. */
void parity_release(struct volume *volume, struct volume_request *write);
void parity_free(struct volume *volume);

/*
 * A repair XORs the other pages of the row, whose chips are its helpers, by passing the page from
 * one helper's read queue to the next. These functions return the chip to go to, or NULL when
 * page->result is final. Here `result` is the error of the page's own read.
 */
struct volume_chip *parity_repair_begin(struct volume *volume, struct volume_page *page,
					int result);
/*
 * Checks a page that took much correction, since ECC may have corrected it wrongly. If the rest of
 * its row is sound the page is repaired, and otherwise it is read again from its own chip.
 */
struct volume_chip *parity_check_begin(struct volume *volume, struct volume_page *page);
/* `result` is that of reading the helper's page into its parity_page. */
struct volume_chip *parity_repair_continue(struct volume_chip *helper, struct volume_page *page,
					   int result);
/* Whether the page was repaired, from a row that was not all erased. */
bool parity_repair_saw_data(const struct volume_page *page);

#endif
