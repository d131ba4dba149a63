/* Making, opening, copying and closing a set of chips. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "nand/bch.h"
#include "nand/config.h"
#include "nand/handle.h"
#include "nand/power.h"
#include "nand/ram.h"
#include "nand/wear.h"
#include "util/message.h"

static int no_memory(struct mafs_message *why)
{
	return message_set(why, -ENOMEM, "not enough memory for the chips: choose a smaller size");
}

/* New chips with no store yet, or NULL. */
static struct mafs_sim *allocate(const struct mafs_sim_config *config,
				 const struct mafs_sim_options *options)
{
	struct mafs_sim *sim = calloc(1, sizeof(*sim) + config->chips * sizeof(struct chip));
	struct block *blocks = calloc(sim_config_total_blocks(config), sizeof(*blocks));

	if (!sim || !blocks) {
		free(sim);
		free(blocks);
		return NULL;
	}
	sim->config = *config;
	if (options)
		sim->options = *options;
	sim->blocks = blocks;
	for (uint32_t i = 0; i < config->chips; i++) {
		struct chip *chip = &sim->chips[i];

		chip->sim = sim;
		chip->index = i;
		chip->blocks = blocks + (size_t)i * config->blocks;
		pthread_mutex_init(&chip->lock, NULL);
		sim->handles[i] = handle_for(chip);
	}
	return sim;
}

static int destroy(struct mafs_sim *sim)
{
	const int error = sim->store ? sim->store->functions->close(sim->store) : 0;

	for (uint32_t i = 0; i < sim->config.chips; i++) {
		bch_destroy(sim->chips[i].bch);
		pthread_mutex_destroy(&sim->chips[i].lock);
	}
	free(sim->blocks);
	free(sim);
	return error;
}

/* Turns the chips on and hands them over, or after an error destroys them. */
static int deliver(struct mafs_sim *sim, int error, struct mafs_sim **result)
{
	if (error) {
		destroy(sim);
		return error;
	}
	sim->options.read_only &= store_is_lasting(sim->store);
	sim->failures_pending = history_has_failures(&sim->history);
	power_reset(sim, sim->options.clock);
	*result = sim;
	return 0;
}

int mafs_sim_create(const char *path, const struct mafs_sim_config *config,
		    const struct mafs_sim_options *options, struct mafs_sim **sim,
		    struct mafs_message *why)
{
	const int error = path ? -ENOTSUP : sim_config_check(config, why);
	struct mafs_sim *made;

	if (error)
		return error;
	made = allocate(config, options);
	if (!made)
		return no_memory(why);
	for (uint32_t i = 0; i < config->chips; i++)
		wear_choose_bad_blocks(&made->chips[i]);
	made->store = ram_create(config);
	return deliver(made, made->store ? 0 : no_memory(why), sim);
}

int mafs_sim_copy(struct mafs_sim *from, const char *path, const struct mafs_sim_options *options,
		  struct mafs_sim **sim, struct mafs_message *why)
{
	struct mafs_sim *made;

	if (path)
		return -ENOTSUP;
	made = allocate(&from->config, options);
	if (!made)
		return no_memory(why);
	sim_lock(from);
	made->history = from->history;
	memcpy(made->blocks, from->blocks,
	       sim_config_total_blocks(&from->config) * sizeof(struct block));
	made->store = ram_share(from->store);
	sim_unlock(from);
	return deliver(made, made->store ? 0 : no_memory(why), sim);
}

int mafs_sim_close(struct mafs_sim *sim)
{
	return sim ? destroy(sim) : 0;
}
