/* Which arrays of chips can be simulated. */
#ifndef MAFS_NAND_CONFIG_H
#define MAFS_NAND_CONFIG_H

#include <mafs/sim.h>

/* -EINVAL if not this one. Passing bounds every allocation and offset that follows from it. */
int sim_config_check(const struct mafs_sim_config *config, struct mafs_message *why);

static inline size_t sim_config_total_blocks(const struct mafs_sim_config *config)
{
	return (size_t)config->chips * config->blocks;
}

#endif
