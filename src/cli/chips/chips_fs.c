/* Makes new chips, and formats and mounts the file system on chips of any kind. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "cli/chips/chips.h"
#include "text/status.h"
#include "util/number.h"

static const struct mafs_sim_options offline = { .clock = MAFS_CLOCK_VIRTUAL, .host_sync = true };

int chips_check_size(const struct flash_options *options)
{
	const struct mafs_sim_config *sim = &options->sim;
	const struct mafs_geometry geometry = { .page_bytes = sim->profile.page_bytes,
						.block_pages = sim->profile.block_pages,
						.paired_pages = sim->profile.paired_pages };
	const uint32_t good_blocks = mafs_min_blocks(&geometry, sim->chips, &options->format);
	/* Each chip must still have enough good blocks when its share of bad ones is taken off. */
	const uint64_t blocks = (uint64_t)ceil(good_blocks * 100 / (100 - sim->bad_block_percent));
	const uint64_t bytes = blocks * sim->chips * geometry.block_pages * geometry.page_bytes;

	if (sim->blocks >= blocks)
		return STATUS_OK;
	return cli_usage("the size is too small for %" PRIu32 " %s chip%s; the minimum is --size "
			 "%" PRIu64 "%c",
			 sim->chips, sim->profile.name, sim->chips == 1 ? "" : "s",
			 bytes % MIB ? bytes / KIB : bytes / MIB, bytes % MIB ? 'K' : 'M');
}

/*
 * An image is made under a temporary name, which the library's message has in it. This puts the
 * name that the user gave in its place.
 */
static int refuse_creation(const char *path, const char *name, const char *text)
{
	const char *leaf = path ? basename(path) : NULL;
	const char *found = leaf ? strstr(text, leaf) : NULL;

	return found ? cli_fail("%s%s", name, found + strlen(leaf)) : cli_fail("%s", text);
}

int chips_create(const char *path, const char *name, const struct flash_options *options,
		 struct chips *chips)
{
	struct mafs_message why;
	const int status = chips_check_size(options);

	*chips = (struct chips){ .name = name };
	if (status)
		return status;
	if (mafs_sim_create(path, &options->sim, &offline, &chips->sim, &why))
		return refuse_creation(path, name, why.text);
	chips->array = mafs_sim_array(chips->sim);
	return STATUS_OK;
}

int chips_create_formatted(const struct flash_options *options, struct chips *chips)
{
	struct mafs_format_options format = options->format;
	int status = chips_create(NULL, "the chips in RAM", options, chips);

	/* New chips need no erasing, and with a seeded uuid the same options give the same run. */
	format.blank = true;
	flash_options_derive_uuid(&format, options->sim.seed);
	if (!status)
		status = chips_format(chips, &format);
	if (status)
		chips_close(chips);
	return status;
}

int chips_copy(const struct chips *from, struct chips *chips)
{
	struct mafs_message why;

	*chips = (struct chips){ .name = from->name };
	if (mafs_sim_copy(from->sim, NULL, &offline, &chips->sim, &why))
		return cli_fail("%s", why.text);
	chips->array = mafs_sim_array(chips->sim);
	return STATUS_OK;
}

int chips_format(const struct chips *chips, const struct mafs_format_options *options)
{
	struct mafs_message why;

	if (mafs_format(&chips->array, options, &why))
		return cli_fail("cannot format %s: %s", chips->name, why.text);
	return STATUS_OK;
}

int chips_mount(const struct chips *chips, const struct mafs_mount_options *options,
		struct mafs **fs)
{
	struct mafs_message why;

	if (mafs_mount(&chips->array, options, fs, &why))
		return cli_fail("cannot mount %s: %s", chips->name, why.text);
	return STATUS_OK;
}

int chips_unmount(const struct chips *chips, struct mafs *fs, struct mafs_stats *last)
{
	struct mafs_stats stats;
	const int error = mafs_unmount(fs, &stats);

	if (last)
		*last = stats;
	/*
	 * (chips->sim| After a power cut that the user asked for, losing unflushed changes is no
	 * failure.
	 */
	if (!error || (chips->sim && mafs_sim_power_lost(chips->sim)))
		return STATUS_OK;
	return cli_fail("the last changes did not reach %s: %s", chips->name,
			*stats.read_only_reason.text ? stats.read_only_reason.text
						     : strerror(-error));
}

int chips_get_stats(const struct chips *chips, struct mafs_stats *stats)
{
	const struct mafs_mount_options options = { .read_only = true };
	struct mafs *fs = NULL;
	const int status = chips_mount(chips, &options, &fs);

	if (status)
		return status;
	mafs_get_stats(fs, stats);
	return chips_unmount(chips, fs, NULL);
}
