/* The FLASH options: which chips to simulate, and how to format them. */
#ifndef MAFS_CLI_OPTIONS_FLASH_OPTIONS_H
#define MAFS_CLI_OPTIONS_FLASH_OPTIONS_H

#include <mafs/sim.h>

#include "cli/options/args.h"

struct flash_options {
	struct mafs_sim_config sim;
	struct mafs_format_options format; /* the root belongs to the caller */
};

/* Fills in every field, with the defaults for what was not given. Returns a status. */
int flash_options_parse(const struct args *args, struct flash_options *options);
/* Only --compress, which a mount may choose too; MAFS_COMPRESS_DEFAULT if it was not given. */
int flash_options_compress(const struct args *args, enum mafs_compress *compress);
/* Makes the volume's identity, and so all that follows from it, depend on `seed` alone. */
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
