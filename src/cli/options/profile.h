/*
 * Chip profiles, which give a chip's geometry and timings: the presets, and INI files that users
 * type from a datasheet. A misread number would spoil every result without a sign, so a value that
 * could mean two things is refused, with its line and an example.
 */
#ifndef MAFS_CLI_OPTIONS_PROFILE_H
#define MAFS_CLI_OPTIONS_PROFILE_H

#include <mafs/sim.h>

#include "cli/options/parts.h"

struct datasheet {
	struct mafs_profile profile;
	uint64_t capacity_bytes; /* of one chip, without the OOB bytes; 0 if it is not given */
};

/*
 * Finds a preset or a part by name, or reads a file. On failure `why` lists the presets or gives
 * the file and line, and `sheet` is unchanged.
 */
int profile_load(const char *name_or_path, struct datasheet *sheet, struct mafs_message *why);

/* Ignores letter case. Returns NULL if mafs has no such profile. */
const struct part *profile_find_part(const char *name);
int profile_load_part(const struct part *part, struct datasheet *sheet, struct mafs_message *why);

#endif
