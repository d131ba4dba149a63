/*
 * Chip profiles, which give a chip's geometry and timings: the presets, and INI files that users
 * type from a datasheet. A misread number would spoil every result without a sign, so a value that
 * could mean two things is refused, with its line and an example.
 */
#ifndef MAFS_CLI_OPTIONS_PROFILE_H
#define MAFS_CLI_OPTIONS_PROFILE_H

#include <mafs/sim.h>

/*
 * Finds a preset by name, or else reads a file. On failure `why` lists the presets or gives the
 * file and line, and `profile` is unchanged.
 */
int profile_load(const char *name_or_path, struct mafs_profile *profile, struct mafs_message *why);

#endif
