/*
 * Dumps: a file for each member, of whole pages with no OOB bytes, as nanddump and nandwrite use.
 *
 * A dump has the two label blocks and then each segment's block, with no bad block and no spare.
 * Its labels have no map, so it fits any chip onto which it is written with bad blocks skipped.
 */
#ifndef MAFS_MTDARRAY_DUMP_H
#define MAFS_MTDARRAY_DUMP_H

#include <mafs/mafs.h>

/* Where a dump goes. */
struct dump_sink {
	/* Takes the member's next block. Explains its own errors in `why`. */
	int (*take)(void *context, uint32_t member, const uint8_t *block, struct mafs_message *why);
	void *context;
};

struct dump_report {
	void (*progress)(void *context, uint64_t done, uint64_t total); /* may be NULL */
	void *context;
	uint64_t lost_pages; /* out: unreadable, and given as zeros */
	/* Out, from dump_load(): the chip with the fewest spare blocks, and how many it has. */
	uint32_t poorest_chip, spares;
	uint32_t planned_spares; /* for each chip, when the volume was made */
};

/* Dumps member after member, and writes nothing to `array`. Errors as mafs_mount(). */
int dump_volume(const struct mafs_array *array, const struct dump_sink *sink,
		struct dump_report *report, struct mafs_message *why);

/* Whether the volume on `from` opens, and a dump of it fits the chips of `to`. */
int dump_check_fit(const struct mafs_array *from, const struct mafs_array *to,
		   struct mafs_message *why);

/*
 * Puts a dump of the volume on `from` onto the chips of `to`, skipping their bad blocks. `blank`:
 * those are known to be erased. Changes nothing unless the dump fits and the volume opens.
 */
int dump_load(const struct mafs_array *from, const struct mafs_array *to, bool blank,
	      struct dump_report *report, struct mafs_message *why);

#endif
