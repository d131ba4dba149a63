#include "mtdarray/assemble.h"

#include <string.h>

#include "mtdarray/direct.h"
#include "mtdarray/label_find.h"
#include "mtdarray/lifecycle.h"
#include "util/message.h"
#include "util/number.h"

/* What each chip's label says, by position. The chips own the labels' maps. */
struct found_labels {
	struct label labels[MAFS_MAX_CHIPS];
	int errors[MAFS_MAX_CHIPS]; /* from label_find() */
	uint32_t reference;         /* the first chip that has a label */
};

static int explain_unlabelled(const struct volume_chip *chip, int error, struct mafs_message *why)
{
	const uint32_t position = chip->position;

	if (error == -ENODEV)
		return message_set(
			why, -EIO,
			"chip %u is dead, and no parity is left to stand in for it; restore "
			"from a backup",
			position);
	if (error == -EBADMSG)
		return message_set(why, -EIO,
				   "both labels of chip %u are damaged; restore from a backup",
				   position);
	return message_set(
		why, -EMEDIUMTYPE,
		"chip %u is %s; give the volume's own chips, or format them all with mafs mkfs",
		position, error == -ENODATA ? "blank" : "not part of a mafs volume");
}

/* A chip without a label is no error yet, since parity may make up for it. */
static int read_labels(struct volume *volume, struct found_labels *found, struct mafs_message *why)
{
	found->reference = volume->chip_count;
	for (uint32_t i = 0; i < volume->chip_count; i++) {
		struct volume_chip *chip = &volume->chips[i];
		const int error = found->errors[i] = label_find(chip, &found->labels[i]);

		if (!error) {
			chip->map = found->labels[i].map;
			found->reference = min_u32(found->reference, i);
		} else if (error == -EPROTONOSUPPORT) {
			return message_set(why, error,
					   "chip %u was formatted by a later release; upgrade mafs",
					   i);
		} else if (error != -ENODEV && error != -ENODATA && error != -EMEDIUMTYPE &&
			   error != -EBADMSG) {
			return lifecycle_explain(chip, error, why);
		}
	}
	if (found->reference == volume->chip_count)
		return explain_unlabelled(volume->chips, found->errors[0], why);
	return 0;
}

/* Refuses a chip that is unlike those the label was made for. A dump may have any block count. */
static int check_fit(const struct volume_chip *chip, const struct label *label,
		     struct mafs_message *why)
{
	const struct mafs_geometry *geometry = &chip->mtd.geometry;
	const struct volume_layout *layout = &label->layout;

	if (layout->page_bytes != geometry->page_bytes ||
	    stripe_block_pages(layout) != geometry->block_pages ||
	    (label->frozen && label->blocks != geometry->blocks))
		return message_set(
			why, -EINVAL,
			"chip %u has %u blocks of %u pages of %u bytes, but its volume was "
			"made for %u of %u of %u; use such chips",
			chip->position, geometry->blocks, geometry->block_pages,
			geometry->page_bytes, label->blocks, stripe_block_pages(layout),
			layout->page_bytes);
	if (geometry->paired_pages && !layout->paired_pages)
		return message_set(
			why, -EINVAL,
			"chip %u has paired pages, but its volume was made without; make it "
			"again with --paired-pages",
			chip->position);
	if (features_beyond(layout->features, LABEL_KNOWN_FEATURES).write &&
	    !chip->volume->write_error)
		return message_set(why, -EPROTONOSUPPORT,
				   "chip %u uses a feature of a later release; upgrade mafs, or "
				   "mount read-only",
				   chip->position);
	return 0;
}

/* Gives a labelled chip its place in the volume, and merges its roster into the volume's. */
static int assign_member(struct volume *volume, const struct found_labels *found,
			 struct volume_chip *chip, struct mafs_message *why)
{
	const struct label *label = &found->labels[chip->position];

	if (!label_layouts_match(&label->layout, &found->labels[found->reference].layout))
		return message_set(
			why, -EMEDIUMTYPE,
			"chips %u and %u belong to different volumes; give the chips of one",
			found->reference, chip->position);
	if (volume->members[label->member])
		return message_set(
			why, -EINVAL,
			"chips %u and %u are both member %u of the volume; give each member once",
			volume->members[label->member]->position, chip->position, label->member);
	volume->members[label->member] = chip;
	chip->member = label->member;
	for (uint32_t i = 0; i < label->layout.chips; i++)
		volume->roster.terms[i] = max_u32(volume->roster.terms[i], label->roster.terms[i]);
	return check_fit(chip, label, why);
}

static uint32_t first_missing_member(const struct volume *volume)
{
	uint32_t member = 0;

	while (volume->members[member])
		member++;
	return member;
}

static int assign_labelled(struct volume *volume, const struct found_labels *found,
			   struct mafs_message *why)
{
	const uint32_t chips = found->labels[found->reference].layout.chips;

	for (uint32_t i = 0; i < volume->chip_count; i++) {
		const int error =
			found->errors[i] ? 0 : assign_member(volume, found, &volume->chips[i], why);

		if (error)
			return error;
	}
	if (volume->chip_count < chips)
		return message_set(
			why, -EINVAL,
			"the volume has %u chips, and member %u is missing; give them all", chips,
			first_missing_member(volume));
	if (volume->chip_count > chips)
		return message_set(why, -EINVAL,
				   "the volume has %u chips, not %u; give only its own", chips,
				   volume->chip_count);
	return 0;
}

/*
 * A chip with no label becomes the missing member and counts as dead, if parity can cover for it.
 */
static int assign_unlabelled(struct volume *volume, const struct found_labels *found,
			     struct volume_chip *chip, bool blank_is_new, struct mafs_message *why)
{
	const int error = found->errors[chip->position];
	const uint32_t member = first_missing_member(volume);
	const bool known_out = volume->roster.terms[member] % 2;

	if (!found->labels[found->reference].layout.parity || error == -EMEDIUMTYPE)
		return explain_unlabelled(chip, error, why);
	/* A wrong device name must not cost the volume its redundancy. */
	if (error == -ENODATA && !known_out && !blank_is_new)
		return message_set(
			why, -EMEDIUMTYPE,
			"chip %u is blank; give member %u of the volume, or restore that with "
			"mafs rebuild",
			chip->position, member);
	volume->members[member] = chip;
	chip->member = member;
	volume->dead |= chip_bit(chip);
	return 0;
}

/*
 * Marks the chip as dead if it has been out of the volume since its label was written, because it
 * may have missed writes. A chip that was flashed from a dump gets its map here.
 */
static int check_up_to_date(struct volume_chip *chip, const struct label *label,
			    struct mafs_message *why)
{
	struct volume *volume = chip->volume;
	const uint32_t term = volume->roster.terms[chip->member];

	if (term % 2 || label->roster.terms[chip->member] != term)
		volume->dead |= chip_bit(chip);
	chip->labels.due |= memcmp(&label->roster, &volume->roster, sizeof volume->roster) != 0;
	if (label->frozen)
		return 0;
	const int error = direct_scan(chip);

	if (error)
		return lifecycle_explain(chip, error, why);
	if (block_map_reserve(&chip->map, label->layout.segments))
		return message_set(
			why, -ENOSPC,
			"chip %u has %u good blocks, and the dump on it needs %u; use a larger "
			"chip, or a dump with more spares",
			chip->position, chip->map.end_spare,
			label->layout.segments + STRIPE_LABEL_BLOCKS);
	return 0;
}

/* Parity makes up for one dead chip, and no more. */
static int check_enough_chips(const struct volume *volume, uint32_t parity,
			      struct mafs_message *why)
{
	const uint32_t others = volume->dead & (volume->dead - 1);

	if (others)
		return message_set(
			why, -EIO,
			"chips %d and %d are both dead, blank or out of date, which is more "
			"than parity can make up for; restore from a backup",
			__builtin_ctz(volume->dead), __builtin_ctz(others));
	if (volume->dead && !parity)
		return explain_unlabelled(&volume->chips[__builtin_ctz(volume->dead)], -ENODEV,
					  why);
	return 0;
}

int assemble(struct volume *volume, bool blank_is_new, struct mafs_message *why)
{
	struct found_labels found = { 0 };
	int error = read_labels(volume, &found, why);

	ASSERT(volume_is_maintainer(volume));
	if (!error)
		error = assign_labelled(volume, &found, why);
	for (uint32_t i = 0; i < volume->chip_count && !error; i++) {
		if (found.errors[i])
			error = assign_unlabelled(volume, &found, &volume->chips[i], blank_is_new,
						  why);
		else
			error = check_up_to_date(&volume->chips[i], &found.labels[i], why);
	}
	if (error)
		return error;
	const struct volume_layout *layout = &found.labels[found.reference].layout;

	error = check_enough_chips(volume, layout->parity, why);
	if (!error && lifecycle_set_layout(volume, layout))
		error = lifecycle_explain(NULL, -ENOMEM, why);
	return error;
}
