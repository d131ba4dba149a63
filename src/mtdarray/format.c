/* Making a new volume. */
#include <string.h>

#include "mtdarray/label_commit.h"
#include "mtdarray/lifecycle.h"
#include "util/message.h"
#include "util/number.h"

static int check_options(const struct volume *volume, const struct mafs_format_options *options,
			 struct mafs_message *why)
{
	if (volume->write_error)
		return message_set(why, -EROFS, "the chips are read-only; open them for writing");
	if (options->parity > 1)
		return message_set(why, -EINVAL, "parity cannot be %u; choose 0 or 1",
				   options->parity);
	if (options->parity >= volume->chip_count)
		return message_set(why, -EINVAL, "parity needs 2 chips or more; add a chip");
	if (options->spare_percent > LABEL_MAX_SPARE_PERCENT)
		return message_set(why, -EINVAL, "%u%% of spare blocks is too many; choose 0 to %d",
				   options->spare_percent, LABEL_MAX_SPARE_PERCENT);
	if (options->scheme != MAFS_SCHEME_ARRAY && options->scheme != MAFS_SCHEME_PROXY)
		return message_set(why, -EINVAL, "unknown scheme; choose array or proxy");
	return 0;
}

/* The chip with the fewest good blocks decides. */
static int count_segments(const struct volume *volume, uint32_t spare_percent, uint32_t *segments,
			  struct mafs_message *why)
{
	*segments = UINT32_MAX;
	for (uint32_t i = 0; i < volume->chip_count; i++) {
		const uint32_t good = volume->chips[i].map.end_spare;

		*segments = min_u32(*segments, stripe_segments_for(good, spare_percent));
		if (!*segments)
			return message_set(why, -ENOSPC,
					   "chip %u has only %u good blocks; use larger chips", i,
					   good);
	}
	return 0;
}

/* Works out the layout from the chips' geometry and their good blocks. */
static int lay_out(struct volume *volume, const struct mafs_format_options *options,
		   struct mafs_message *why)
{
	const struct mafs_geometry *geometry = &volume->chips->mtd.geometry;
	const uint32_t row_pages = volume->chip_count - options->parity;
	struct volume_layout layout = {
		.page_bytes = geometry->page_bytes,
		.row_pages = row_pages,
		.segment_pages = row_pages * geometry->block_pages,
		.chips = volume->chip_count,
		.parity = options->parity,
		.spare_percent = options->spare_percent,
		.scheme = options->scheme,
		.paired_pages = geometry->paired_pages,
	};
	int error = count_segments(volume, options->spare_percent, &layout.segments, why);

	if (error)
		return error;
	memcpy(layout.uuid, options->uuid, sizeof layout.uuid);
	error = lifecycle_set_layout(volume, &layout);
	return error ? lifecycle_explain(NULL, error, why) : 0;
}

/* Writes each chip's first label, which freezes its map. */
static int label_chips(struct volume *volume, struct mafs_message *why)
{
	for (struct volume_chip *chip = volume->chips; chip < volume->chips + volume->chip_count;
	     chip++) {
		int error = block_map_reserve(&chip->map, volume->layout.segments);

		if (!error)
			error = label_commit(chip, true);
		if (error)
			return lifecycle_explain(chip, error, why);
	}
	return 0;
}

int volume_format(const struct volume_config *config, const struct mafs_format_options *options,
		  struct volume **volume, struct mafs_message *why)
{
	struct volume *made;
	int error = lifecycle_begin(config, &made, why);

	if (error)
		return error;
	error = check_options(made, options, why);
	if (!error)
		error = lifecycle_wipe(made, UINT32_MAX, options->blank, why);
	if (!error)
		error = lay_out(made, options, why);
	if (!error)
		error = label_chips(made, why);
	return lifecycle_end(made, error, volume);
}
