/* Chip profiles: the presets, and INI files typed from a datasheet. */
#ifndef MAFS_CLI_OPTIONS_PROFILE_H
#define MAFS_CLI_OPTIONS_PROFILE_H

#include <mafs/sim.h>

/*
 * Finds a preset by name, or else reads a file. On failure `why` lists the presets or gives the
 * file and line, and `profile` is unchanged.
 */
int profile_load(const char *name_or_path, struct mafs_profile *profile, struct mafs_message *why);

#endif
