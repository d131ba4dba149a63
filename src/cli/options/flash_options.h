/*
 * The FLASH options: which chips to simulate, and how to format them. An image remembers them, so
 * they are chosen when it is made. Later they may be repeated, but not contradicted.
 */
#ifndef MAFS_CLI_OPTIONS_FLASH_OPTIONS_H
#define MAFS_CLI_OPTIONS_FLASH_OPTIONS_H

#include <mafs/sim.h>

#include "cli/options/args.h"

struct flash_options {
	struct mafs_sim_config sim;
	struct mafs_format_options format; /* the root directory belongs to the user */
};

/* Fills in every field, with the defaults for what was not given. Returns a status. */
int flash_options_parse(const struct args *args, struct flash_options *options);
/*
 * Reads only --compress, which a mount may choose too. If it was not given, the result is
 * MAFS_COMPRESS_DEFAULT. Returns a status.
 */
int flash_options_compress(const struct args *args, enum mafs_compress *compress);
/*
 * Sets the volume's uuid from `seed` instead of at random. The bytes on flash depend on the uuid,
 * so this is needed for the same run to give the same image.
 */
void flash_options_derive_uuid(struct mafs_format_options *format, uint64_t seed);
/* Refuses the options that make no sense for the real chips `name`. Returns a status. */
int flash_options_refuse_simulated(const struct args *args, const char *name);
/*
 * Refuses any FLASH option but --compress that differs from what `name` was made with. `sim` is
 * NULL for real chips. Returns a status.
 */
int flash_options_agree(const struct args *args, const char *name,
			const struct mafs_sim_config *sim, const struct mafs_stats *stats);

#endif
