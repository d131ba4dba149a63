/* Writing the settings of an order. */
#ifndef MAFS_PEERS_SETTINGS_H
#define MAFS_PEERS_SETTINGS_H

#include <inttypes.h>
#include <stdio.h>

static inline void settings_add(FILE *settings, const char *name, const char *value)
{
	fprintf(settings, "%s=%s%c", name, value, '\0');
}

static inline void settings_add_number(FILE *settings, const char *name, uint64_t value)
{
	fprintf(settings, "%s=%" PRIu64 "%c", name, value, '\0');
}

#endif
