/* Making, opening, copying and closing a set of chips. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "nand/bch.h"
#include "nand/config.h"
#include "nand/copy.h"
#include "nand/handle.h"
#include "nand/image.h"
#include "nand/image_file.h"
#include "nand/power.h"
#include "nand/ram.h"
#include "nand/wear.h"
#include "util/message.h"

static int no_memory(struct mafs_message *why)
{
	return message_set(why, -ENOMEM, "not enough memory for the chips: choose a smaller size");
}

/* The buses that need a timeline: those that take time, unless each chip has its own. */
static uint32_t shared_buses(const struct mafs_sim_config *config)
{
	return config->profile.bus_bytes_per_second && sim_shares_channels(config)
		       ? config->channels
		       : 0;
}

/* Allocates new chips that have no store yet. Returns NULL if there is no memory. */
static struct mafs_sim *allocate(const struct mafs_sim_config *config,
				 const struct mafs_sim_options *options)
{
	struct mafs_sim *sim = calloc(1, sizeof(*sim) + config->chips * sizeof(struct chip));
	struct block *blocks = calloc(sim_config_total_blocks(config), sizeof(*blocks));
	const uint32_t buses = shared_buses(config);
	struct channel *channels = buses ? calloc(buses, sizeof(*channels)) : NULL;

	if (!sim || !blocks || (buses && !channels)) {
		free(channels);
		free(sim);
		free(blocks);
		return NULL;
	}
	sim->config = *config;
	if (options)
		sim->options = *options;
	sim->blocks = blocks;
	sim->channels = channels;
	for (uint32_t i = 0; i < buses; i++)
		channel_init(&channels[i]);
	for (uint32_t i = 0; i < config->chips; i++) {
		struct chip *chip = &sim->chips[i];

		chip->sim = sim;
		chip->index = i;
		chip->channel = buses ? &channels[i % buses] : NULL;
		chip->blocks = blocks + (size_t)i * config->blocks;
		pthread_mutex_init(&chip->lock, NULL);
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
	for (uint32_t i = 0; i < shared_buses(&sim->config); i++)
		channel_destroy(&sim->channels[i]);
	free(sim->channels);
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
	for (uint32_t i = 0; i < sim->config.chips; i++)
		sim->handles[i] = handle_for(&sim->chips[i]);
	power_reset(sim, sim->options.clock);
	*result = sim;
	return 0;
}

/*
 * Gives the chips a store in RAM. It starts with the contents of `from`, which the caller has
 * locked, or is blank if `from` is NULL.
 */
static int fill_ram(struct mafs_sim *sim, struct mafs_sim *from, struct mafs_message *why)
{
	const bool shares = from && !store_is_lasting(from->store);
	int error = 0;

	sim->store = shares ? ram_share(from->store) : ram_create(&sim->config);
	if (sim->store && from && !shares)
		error = copy_contents(from, sim->store);
	if (!sim->store || error == -ENOMEM)
		return no_memory(why);
	return error ? message_set(why, error, "the image cannot be read: check the host's disk")
		     : 0;
}

/* Does the same with a new image as the store. A failure leaves no file behind. */
static int fill_image(struct mafs_sim *sim, const char *path, struct mafs_sim *from,
		      struct mafs_message *why)
{
	const int fd = image_file_create(path, &sim->config, sim->options.host_sync, why);
	int error;

	if (fd < 0)
		return fd;
	sim->store = image_attach(fd, &sim->config, &sim->options);
	error = sim->store ? 0 : -ENOMEM;
	if (!error && from)
		error = copy_contents(from, sim->store);
	if (!error)
		error = image_seal(sim->store, &sim->history, sim->blocks);
	if (!error)
		return 0;
	unlink(path);
	return image_file_explain(path, error, why);
}

static int fill(struct mafs_sim *sim, const char *path, struct mafs_sim *from,
		struct mafs_message *why)
{
	return path ? fill_image(sim, path, from, why) : fill_ram(sim, from, why);
}

int mafs_sim_create(const char *path, const struct mafs_sim_config *config,
		    const struct mafs_sim_options *options, struct mafs_sim **sim,
		    struct mafs_message *why)
{
	const int error = sim_config_check(config, why);
	struct mafs_sim *made;

	if (error)
		return error;
	made = allocate(config, options);
	if (!made)
		return no_memory(why);
	for (uint32_t i = 0; i < config->chips; i++)
		wear_choose_bad_blocks(&made->chips[i]);
	return deliver(made, fill(made, path, NULL, why), sim);
}

int mafs_sim_open(const char *path, const struct mafs_sim_options *options, struct mafs_sim **sim,
		  struct mafs_message *why)
{
	struct mafs_sim_config config;
	const int fd = image_file_open(path, options && options->read_only, &config, why);
	struct mafs_sim *made;
	int error;

	if (fd < 0)
		return fd;
	made = allocate(&config, options);
	if (!made) {
		close(fd);
		return image_file_explain(path, -ENOMEM, why);
	}
	made->store = image_attach(fd, &config, &made->options);
	error = made->store ? image_load(made->store, &made->history, made->blocks) : -ENOMEM;
	return deliver(made, error ? image_file_explain(path, error, why) : 0, sim);
}

/* The source is locked throughout, so the copy shows all of its chips at one instant. */
int mafs_sim_copy(struct mafs_sim *from, const char *path, const struct mafs_sim_options *options,
		  struct mafs_sim **sim, struct mafs_message *why)
{
	struct mafs_sim *made = allocate(&from->config, options);
	int error;

	if (!made)
		return no_memory(why);
	sim_lock(from);
	made->rules = from->rules;
	made->history = from->history;
	memcpy(made->blocks, from->blocks,
	       sim_config_total_blocks(&from->config) * sizeof(struct block));
	error = fill(made, path, from, why);
	sim_unlock(from);
	return deliver(made, error, sim);
}

void sim_set_rules(struct mafs_sim *sim, enum sim_rules rules)
{
	sim_lock(sim);
	sim->rules = rules;
	sim_unlock(sim);
}

/* Losing a read count only delays read disturb a little, so errors are ignored. */
static void save_read_counts(struct chip *chip)
{
	for (uint32_t block = 0; block < chip->sim->config.blocks; block++)
		if (chip->blocks[block].reads_unsaved)
			(void)chip_save_block(chip, block);
}

int mafs_sim_close(struct mafs_sim *sim)
{
	if (!sim)
		return 0;
	for (uint32_t i = 0; store_is_lasting(sim->store) && i < sim->config.chips; i++) {
		chip_land(&sim->chips[i], NULL);
		save_read_counts(&sim->chips[i]);
	}
	return destroy(sim);
}
