/*
 * Reads the values in a profile: numbers with the units that datasheets give them. A size, a time
 * or a rate must have its unit, since no default would be right for every datasheet.
 */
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

/*
 * Reads text that profile_text_fold() has made plain. Returns NULL, or words that say what is wrong
 * with the value, such as "has no unit".
 */
const char *profile_value_read(const char *text, enum quantity quantity, uint64_t *value);

#endif
