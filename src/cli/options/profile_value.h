/* The values in a profile: numbers with the units that datasheets give them. */
#ifndef MAFS_CLI_OPTIONS_PROFILE_VALUE_H
#define MAFS_CLI_OPTIONS_PROFILE_VALUE_H

#include <stdint.h>

enum quantity {
	QUANTITY_SIZE, /* in bytes */
	QUANTITY_TIME, /* in nanoseconds */
	QUANTITY_RATE, /* in bytes a second */
	QUANTITY_PAGES,
	QUANTITY_BITS,
	QUANTITY_CYCLES,
	QUANTITY_SWITCH, /* 1 or 0 */
};

/* Reads folded text. Returns NULL, or what is wrong with it, such as "has no unit". */
const char *profile_value_read(const char *text, enum quantity quantity, uint64_t *value);

#endif
