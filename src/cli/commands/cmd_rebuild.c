/* mafs rebuild: restores what a dead chip held, from the other chips and their parity. */
#include <errno.h>
#include <mafs/array.h>
#include <stdio.h>
#include <string.h>

#include "cli/chips/array_work.h"
#include "cli/chips/chips.h"
#include "cli/options/command.h"

/*
 * The first try only finds the dead chip, and fails with -ENODEV if the others are enough to
 * restore it. A simulated chip is replaced only then, so a hopeless rebuild destroys nothing.
 */
static int rebuild(const struct chips *chips, struct mafs_rebuild_result *result)
{
	struct progress progress = progress_start("rebuilding");
	const struct mafs_rebuild_options options = { .progress = array_work_progress,
						      .context = &progress };
	struct mafs_message why;
	int error = mafs_rebuild(&chips->array, &options, result, &why);

	if (error == -ENODEV && chips->sim) {
		error = mafs_sim_replace_chip(chips->sim, result->chip);
		if (error)
			return cli_fail("cannot write %s: %s; check the host's disk", chips->name,
					strerror(-error));
		error = mafs_rebuild(&chips->array, &options, result, &why);
	}
	progress_clear(&progress);
	return error ? cli_fail("%s: %s", chips->name, why.text) : STATUS_OK;
}

static int run(const struct args *args)
{
	struct mafs_rebuild_result result;
	struct chips chips;
	int status = chips_open(args->operands[0], CHIPS_READ_WRITE, &chips);

	if (!status)
		status = chips_finish(&chips, rebuild(&chips, &result));
	if (status)
		return status;
	if (result.needed)
		printf("rebuilt chip %u: %s pages\n", result.chip, count_text(result.pages).text);
	else
		puts("every chip is sound; nothing to rebuild");
	/* Parity cannot restore a page whose row has an unreadable page on another chip too. */
	array_work_warn_lost(result.lost_pages, chips.name);
	return STATUS_OK;
}

const struct command command_rebuild = {
	.name = "rebuild",
	.summary = "replace a dead chip from parity",
	.usage = "IMAGE",
	.help = "Puts a new chip in the place of the dead one and fills it from the others. The\n"
		"file system must have been made with --parity 1, and must not be mounted. With\n"
		"real chips, list a blank device in the place of the lost one. If it is\n"
		"interrupted, run it again.\n",
	.example = "mafs rebuild flash.img",
	.min_operands = 1,
	.max_operands = 1,
	.run = run,
};
