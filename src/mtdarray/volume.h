/*
 * The volume: N chips made into segments that have no bad blocks.
 *
 * A segment is one erase block from each chip, its pages dealt round the chips. Page addresses
 * are segment * segment_pages + page. Parity pages, spares and the volume's own labels are hidden.
 *
 * What callers can rely on:
 *  V1. Programs and erases reach each chip in the order submitted, so a segment may be programmed
 *      as soon as its erase is submitted. Different chips finish in any order.
 *  V2. A read overtakes queued programs and erases, but not those of its own page.
 *  V3. An erase waits for every read of its segment that was submitted before it.
 *  V4. A failed block is replaced, with its contents, before the request finishes, and a cut in
 *      the middle harms no earlier page. With no spare left the request fails with -EROFS.
 *  V5. Once volume_safe_end(n) pages of a segment are programmed and volume_sync() has returned,
 *      the first n survive any later power cut, and with parity the loss of a chip. A later
 *      opening can program on from there, unless parity has a last row of 0xFF bytes to cover.
 *  V6. Once power is lost, every request that has not finished fails with -ESHUTDOWN.
 *
 * Assertions and the tests in tests/mtdarray cite these numbers.
 *
 * All functions are safe to call from any thread. Only those that say so wait for flash.
 */
#ifndef MAFS_MTDARRAY_VOLUME_H
#define MAFS_MTDARRAY_VOLUME_H

#include <mafs/mafs.h>

#include "mtdarray/request.h"
#include "util/features.h"
#include "util/heap.h"

struct volume;

struct volume_layout {
	uint32_t page_bytes;
	uint32_t row_pages; /* data pages that are programmed side by side: chips less parity */
	uint32_t segment_pages;
	uint32_t segments;
	uint32_t chips, parity, spare_percent;
	enum mafs_scheme scheme;
	bool paired_pages;
	bool flashed; /* written from a dump: a page that reads as erased may be programmed */
	uint8_t uuid[MAFS_UUID_BYTES];
	struct features features; /* that the labels record; they have no optional ones */
};

struct volume_config {
	struct mafs_array array;
	struct heap *heap;
	struct mafs_trace *trace; /* or NULL */
	bool read_only;
	uint64_t seed; /* breaks ties between chips with virtual time */
};

/* The good blocks that each chip needs for a volume of `segments`. */
uint32_t volume_blocks_for(uint32_t segments, uint32_t spare_percent);

/* Labels the chips and leaves every segment erased. The uuid must be set. Waits. */
int volume_format(const struct volume_config *config, const struct mafs_format_options *options,
		  struct volume **volume, struct mafs_message *why);
/* Errors as mafs_mount(). Reads a few pages of each chip, whatever its size. Waits. */
int volume_open(const struct volume_config *config, struct volume **volume,
		struct mafs_message *why);
/* Waits for every request, then frees the volume. `last` may be NULL. */
void volume_close(struct volume *volume, struct mafs_flash_stats *last);

const struct volume_layout *volume_layout(const struct volume *volume);

/*
 * How many pages of a segment must be programmed to make its first `pages` safe (V5): the row
 * closed, and every upper page that could still hit them written. The pages between are padding,
 * which a later cut may damage. `pages` itself on plain chips, for 0 and for a full segment.
 */
uint32_t volume_safe_end(const struct volume_layout *layout, uint32_t pages);

/* Numbers the erase block that holds a page: segment * chips, plus its chip's place. */
uint32_t volume_block_of(const struct volume_layout *layout, uint32_t address);

/* Queues a request. It and its pages belong to the volume until it is finished. */
void volume_submit(struct volume *volume, struct volume_request *request);
/* Waits, and returns request->result. Several threads may wait for one request. */
int volume_wait(struct volume *volume, struct volume_request *request);
/* Whether the request is finished. Model time does not move. */
bool volume_poll(struct volume *volume, const struct volume_request *request);
/* Waits until every finished request would survive a crash of the host. */
int volume_sync(struct volume *volume);

/* Reads every chip's labels, and writes again those that are weak. Waits. */
int volume_refresh_labels(struct volume *volume);

/* Whether no chip has work. */
bool volume_is_idle(struct volume *volume);
/* Time since the volume was opened; model time on virtual chips. */
uint64_t volume_now_ns(struct volume *volume);
/* The mean time so far to program a row, with its share of an erase. */
uint64_t volume_row_ns(struct volume *volume);
/* On virtual chips, lets model time pass and the queues run. Otherwise does nothing. */
void volume_advance(struct volume *volume, uint64_t ns);
void volume_get_stats(struct volume *volume, struct mafs_flash_stats *stats);

#endif
