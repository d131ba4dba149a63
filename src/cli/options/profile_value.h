/*
 * Reads the values in a profile: numbers with the units that datasheets give them. A size, a time
 * or a rate must have its unit, since no default would be right for every datasheet.
 */
#ifndef MAFS_CLI_OPTIONS_PROFILE_VALUE_H
#define MAFS_CLI_OPTIONS_PROFILE_VALUE_H

#include <stdint.h>

enum quantity {
	QUANTITY_SIZE,      /* in bytes */
	QUANTITY_TIME,      /* in nanoseconds */
	QUANTITY_RATE,      /* in bytes a second */
	QUANTITY_CAPACITY,  /* in bytes */
	QUANTITY_TRANSFERS, /* a second */
	QUANTITY_LINES,     /* of a bus */
	QUANTITY_PAGES,
	QUANTITY_BITS,
	QUANTITY_CYCLES,
	QUANTITY_SWITCH, /* 1 or 0 */
};

/*
 * Reads text that profile_text_fold() has made plain. Returns NULL, or words that say what is wrong
 * with the value, such as "has no unit".
 */
const char *profile_value_read(const char *text, enum quantity quantity, uint64_t *value);

/* Reads "4", or "40 bits per 1 KiB". A sector that is not named has 512 bytes. */
const char *profile_value_read_ecc(const char *text, uint64_t *bits, uint32_t *sector_bytes);

/* A bus's speed. If it is given in transfers, the rate depends on the bus's width. */
struct bus_speed {
	uint64_t bytes_per_second, transfers_per_second; /* at most one is not 0 */
};

/* Reads "40 MB/s", "800 MT/s", a clock such as "104 MHz", or a cycle time such as "25 ns". */
const char *profile_value_read_bus(const char *text, struct bus_speed *speed);

#endif
