#include "cli/chips/dump_check.h"

#include <errno.h>
#include <mafs/check.h>

#include "text/progress.h"
#include "text/status.h"

/* Each trial checks the whole volume, so their number is bounded. */
enum { MOST_TRIALS = 32 };

enum verdict { CLEAN, DAMAGED, UNKNOWN };

static void show_progress(void *context, uint64_t done, uint64_t total)
{
	progress_update(context, done / 1024, total / 1024);
}

/* Runs fsck on the dumps. An error that says nothing about their contents gives UNKNOWN. */
static enum verdict check(const struct dump_files *files, struct mafs_message *why)
{
	struct progress progress = progress_start("checking, KiB");
	const struct mafs_check_options options = { .progress = show_progress,
						    .context = &progress };
	struct mafs_check_result result;
	const int error = mafs_check(&files->array, &options, &result, why);

	progress_clear(&progress);
	if (error == -EPROTONOSUPPORT || error == -ENOMEM || error == -EREMOTEIO)
		return UNKNOWN;
	return error || result.problems ? DAMAGED : CLEAN;
}

/*
 * A gap is a blank block between blocks of data. Most gaps are just free space, so this leaves out
 * each in turn: if the volume is then clean, that gap was padding for a bad block.
 */
static bool is_clean_without_a_gap(struct dump_files *files, struct dump_file *file,
				   uint32_t *trials)
{
	bool clean = false;

	for (uint32_t gap = dump_file_next_gap(file, 0);
	     gap != DUMP_NO_BLOCK && !clean && *trials < MOST_TRIALS;
	     gap = dump_file_next_gap(file, gap + 1)) {
		++*trials;
		file->left_out = gap;
		clean = check(files, NULL) == CLEAN;
		file->left_out = DUMP_NO_BLOCK;
	}
	return clean;
}

/* Given dumps that are damaged, returns one that seems to hold padding, or NULL. */
static const struct dump_file *find_padded(struct dump_files *files)
{
	struct dump_file *const end = files->files + files->array.count;
	uint32_t trials = 0;

	for (struct dump_file *file = files->files; file < end; file++)
		if (!file->physical && is_clean_without_a_gap(files, file, &trials))
			return file;
	/*
	 * Leaving out one gap cannot repair a dump with several pads. But only a dump that was read
	 * from a device includes the spares, so such a dump that has any gap is suspected.
	 */
	for (struct dump_file *file = files->files; file < end; file++)
		if (!file->physical && file->has_spares &&
		    dump_file_next_gap(file, 0) != DUMP_NO_BLOCK)
			return file;
	return NULL;
}

int dump_check(struct dump_files *files)
{
	struct mafs_message why;
	const enum verdict verdict = check(files, &why);

	if (verdict == UNKNOWN)
		cli_warn("the dumps are not checked: %s", why.text);
	if (verdict != DAMAGED)
		return STATUS_OK;
	for (const struct dump_file *file = files->files; file < files->files + files->array.count;
	     file++)
		if (file->data_in_bad_block)
			return cli_fail(
				"the volume is damaged, and %s has data where its chip has a bad "
				"block; dump all of the chip with nanddump --bb=padbad, or give "
				"--as-is",
				file->path);

	const struct dump_file *padded = find_padded(files);

	if (padded)
		return cli_fail(
			"the volume is damaged, and blank blocks seem to have shifted the data "
			"in %s or a dump like it; dump a chip that was never mounted for "
			"writing without --bb=padbad, flash it with nandwrite -m, or give --as-is",
			padded->path);
	cli_warn("the volume in the dumps is damaged, or bad blocks shifted it; mafs fsck on the "
		 "copy tells how badly");
	return STATUS_OK;
}
