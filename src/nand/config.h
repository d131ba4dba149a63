/* The limits on the arrays of chips that can be simulated. */
#ifndef MAFS_NAND_CONFIG_H
#define MAFS_NAND_CONFIG_H

#include <mafs/sim.h>

#include "nand/bch.h"

enum { SIM_MAX_BAD_BLOCK_PERCENT = 50 };
#define SIM_MAX_BIT_ERROR_RATE 0.01

static inline struct bch_code sim_ecc(const struct mafs_profile *profile)
{
	return (struct bch_code){ profile->ecc_sector_bytes ? profile->ecc_sector_bytes
							    : BCH_SHORT_BYTES,
				  profile->ecc_bits };
}

static inline bool sim_shares_channels(const struct mafs_sim_config *config)
{
	return config->channels && config->channels < config->chips;
}

/* The number of channels that have a chip on them. */
static inline uint32_t sim_channels(const struct mafs_sim_config *config)
{
	return sim_shares_channels(config) ? config->channels : config->chips;
}

/* The raw size of the largest array of such chips. `profile` must be valid. */
uint64_t sim_most_bytes(const struct mafs_profile *profile);
/* As sim_oob_bytes(). `profile` must be valid. */
uint32_t sim_free_oob_bytes(const struct mafs_profile *profile);

/*
 * Returns -EINVAL if the array cannot be simulated. A configuration that passes cannot overflow any
 * size or offset that is computed from it, so this also guards against a damaged image.
 */
int sim_config_check(const struct mafs_sim_config *config, struct mafs_message *why);

static inline size_t sim_config_total_blocks(const struct mafs_sim_config *config)
{
	return (size_t)config->chips * config->blocks;
}

#endif
