#include "mtdarray/maintenance.h"

#include "mtdarray/direct.h"
#include "mtdarray/executor.h"
#include "mtdarray/health.h"
#include "mtdarray/label_commit.h"

/* A spare is always erased first: a cut replacement or nandwrite may have programmed it. */
int maintenance_take_spare(struct volume_chip *chip, uint32_t *rank)
{
	struct block_map *map = &chip->map;

	ASSERT(volume_is_maintainer(chip->volume));
	while (map->first_spare < map->end_spare) {
		*rank = map->first_spare++;
		const uint32_t block = block_map_at_rank(map, *rank);
		int result = direct_is_bad(chip, block);

		if (result > 0)
			continue;
		if (result == 0)
			result = direct_erase(chip, MAFS_CAUSE_RECOVERY, block);
		if (result != -EIO)
			return result;
		result = direct_mark_bad(chip, block);
		if (result)
			return result;
	}
	return -EROFS;
}

/* Whether `other` has still to do the write at which `chip` stopped, or an earlier one. */
static bool is_behind(const struct volume_chip *other, const struct volume_chip *chip)
{
	const struct volume_request *theirs = other->writes.request, *ours = chip->writes.request;

	return theirs && ours && theirs->own.sequence <= ours->own.sequence &&
	       !other->block_failed && !chip_is_dead(other);
}

/* A page can be repaired from parity only when the other chips have programmed its row. */
static void let_others_catch_up(const struct volume_chip *chip)
{
	struct volume *volume = chip->volume;

	for (uint32_t i = 0; i < volume->chip_count; i++) {
		while (is_behind(&volume->chips[i], chip) && !health_write_error(volume))
			volume->executor->await(volume);
	}
}

/*
 * Copies the first `rows` pages of the segment's block to `block`. Returns -EIO if that fails too.
 */
static int copy_rows(struct volume_chip *chip, uint32_t segment, uint32_t rows, uint32_t block)
{
	const struct volume *volume = chip->volume;
	uint8_t *page = heap_alloc(volume->heap, volume->layout.page_bytes);
	struct rows_found found = { 0 };
	int result = page ? 0 : -ENOMEM;

	for (uint32_t row = 0; row < rows && !result; row++) {
		result = direct_read_rows(chip, segment, (struct row_range){ row, row + 1 }, page,
					  &found);
		if (!result)
			result = direct_program(chip, MAFS_CAUSE_RECOVERY, block, row, 1, page);
	}
	heap_free(volume->heap, page, volume->layout.page_bytes);
	return result;
}

/* Tries one spare after another until the copy succeeds, and gives the rank of that spare. */
static int copy_to_spare(struct volume_chip *chip, uint32_t segment, uint32_t rows, uint32_t *rank)
{
	for (;;) {
		int error = maintenance_take_spare(chip, rank);

		if (error)
			return error;
		const uint32_t block = block_map_at_rank(&chip->map, *rank);

		error = copy_rows(chip, segment, rows, block);
		if (error != -EIO)
			return error;
		error = direct_mark_bad(chip, block);
		if (error)
			return error;
	}
}

/*
 * Moves the segment whose write failed to a spare (V4). Until the label is written, a cut leaves
 * the old block in use, so it must stay readable and is marked bad last. The chip then tries the
 * failed operation again, on the new block.
 */
static int replace_block(struct volume_chip *chip)
{
	struct replacement replacement = { .segment = chip->writes.request->own.segment };
	const uint32_t rows = chip->writes.rows.first;
	const uint32_t old_block = block_map_of_segment(&chip->map, replacement.segment);

	ASSERT(chip->block_failed);
	if (rows && chip->volume->layout.parity)
		let_others_catch_up(chip);
	int error = copy_to_spare(chip, replacement.segment, rows, &replacement.rank);

	if (!error)
		error = block_map_replace(&chip->map, chip->volume->heap, replacement);
	if (!error)
		error = label_commit(chip, false);
	if (error)
		return error;
	/* V4: the chip's writes stood still, so the copy has every row that the old block had. */
	ASSERT(chip->writes.rows.first == rows || !chip->writes.request ||
	       health_write_error(chip->volume));
	return direct_mark_bad(chip, old_block);
}

/* Gives each dead member an odd term in the roster. Returns whether that changed anything. */
static bool mark_dead_as_out(struct volume *volume)
{
	bool changed = false;

	for (uint32_t member = 0; member < volume->layout.chips; member++) {
		uint32_t *term = &volume->roster.terms[member];

		if (chip_is_dead(volume->members[member]) && *term % 2 == 0) {
			++*term;
			changed = true;
		}
	}
	return changed;
}

static void resume(struct volume_chip *chip)
{
	chip->resumed_ns = chip->volume->latest_ns;
	chip_wake(chip);
}

int maintenance_update_labels(struct volume *volume)
{
	const uint32_t dead = volume->dead;
	const bool changed = mark_dead_as_out(volume);

	ASSERT(volume_is_maintainer(volume));
	for (uint32_t i = 0; i < volume->chip_count; i++) {
		struct volume_chip *chip = &volume->chips[i];

		if (chip_is_dead(chip) || !(changed || chip->labels.due))
			continue;
		const int error = label_commit(chip, false);

		/* A chip that dies here is marked as out in the next round. */
		if (error && error != -ENODEV)
			return error;
	}
	volume->retired = dead;
	volume_wake_all(volume);
	return 0;
}

static int refresh_labels(struct volume *volume)
{
	for (uint32_t i = 0; i < volume->chip_count; i++)
		if (!chip_is_dead(&volume->chips[i]))
			volume->chips[i].labels.due |= label_has_decayed(&volume->chips[i]);
	const int error = maintenance_update_labels(volume);

	volume->labels_unchecked = false;
	return error;
}

/* A dead chip comes first, because no write can finish until the labels say that it is out. */
static int do_next_job(struct volume *volume)
{
	if (volume->dead != volume->retired)
		return maintenance_update_labels(volume);
	if (volume->labels_unchecked)
		return refresh_labels(volume);
	struct volume_chip *chip = volume->chips;

	while (!chip->block_failed)
		chip++;
	const int error = chip_is_dead(chip) ? 0 : replace_block(chip);

	chip->block_failed = false;
	resume(chip);
	return error == -ENODEV ? 0 : error;
}

bool maintenance_run_if_needed(struct volume *volume)
{
	ASSERT(port_holds(&volume->lock));
	if (volume_in_maintenance(volume) || !health_needs_maintenance(volume))
		return false;
	volume->maintainer = port_current_thread();
	while (health_needs_maintenance(volume)) {
		const int error = do_next_job(volume);

		if (error)
			health_refuse_writes(volume, error);
	}
	volume->maintainer = PORT_NO_THREAD;
	return true;
}
