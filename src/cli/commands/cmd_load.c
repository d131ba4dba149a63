/*
 * mafs load: puts dumps into a new image, or onto real chips.
 *
 * The volume is copied as it is, around whatever bad blocks the new chips have. So the options may
 * describe the chips, but not how the volume was formatted.
 */

#include "cli/chips/array_work.h"
#include "cli/chips/chips.h"
#include "cli/chips/dump_check.h"
#include "cli/chips/dump_files.h"
#include "cli/host/new_file.h"
#include "cli/options/command.h"
#include "mtdarray/dump.h"
#include "util/number.h"

/* These options would be ignored, since the volume is not formatted again, so they are refused. */
static int refuse_format_options(const struct args *args)
{
	static const char *const fixed[] = { "compress", "scheme", "parity", "spare" };

	for (size_t i = 0; i < COUNT_OF(fixed); i++) {
		if (args_given(args, fixed[i]))
			return cli_usage("the dump decides --%s; leave it out", fixed[i]);
	}
	return STATUS_OK;
}

/* With --force the image would replace a dump, which may be the only copy. */
static int refuse_own_input(const struct args *args)
{
	for (int i = 1; i < args->operand_count; i++) {
		if (new_file_is_same(args->operands[0], args->operands[i]))
			return cli_usage(
				"%s is one of the dumps; choose another name for the image",
				args->operands[0]);
	}
	return STATUS_OK;
}

/* Bad blocks of the new chips use up spares. This warns when half or more of a chip's are gone. */
static void warn_of_few_spares(const struct dump_report *report)
{
	if (report->spares && 2 * report->spares > report->planned_spares)
		return;
	cli_warn("chip %u has %u spare block%s left, and the volume turns read-only when a block "
		 "fails with none; use larger chips, or make the image with a larger --spare",
		 report->poorest_chip, report->spares, report->spares == 1 ? "" : "s");
}

/* Makes every check before the first write, so that a refusal leaves real chips as they were. */
static int load(const struct args *args, struct dump_files *files, const struct chips *chips)
{
	struct mafs_message why;

	if (dump_check_fit(&files->array, &chips->array, &why))
		return cli_fail("%s", why.text);
	const int status = args_given(args, "as-is") ? STATUS_OK : dump_check(files);

	if (status)
		return status;
	struct progress progress = progress_start("loading");
	struct dump_report report = { .progress = array_work_progress, .context = &progress };
	const int error =
		dump_load(&files->array, &chips->array, chips->sim != NULL, &report, &why);

	progress_clear(&progress);
	if (error)
		return cli_fail("%s", why.text);
	warn_of_few_spares(&report);
	return STATUS_OK;
}

/* Returns the first preset with pages and blocks of these sizes, or NULL. */
static const struct mafs_profile *preset_like(const struct mafs_geometry *geometry)
{
	const struct mafs_profile *preset;

	for (size_t i = 0; (preset = mafs_preset(i)); i++) {
		if (preset->page_bytes == geometry->page_bytes &&
		    preset->block_pages == geometry->block_pages)
			break;
	}
	return preset;
}

/* Fills in the FLASH options that were not given, so that the chips are like the dumped ones. */
static int choose_chips(const struct args *given, const struct dump_files *files,
			struct flash_options *flash)
{
	const struct mafs_geometry *geometry = &files->made_for;
	const struct mafs_profile *preset = preset_like(geometry);
	struct args args = *given;

	if (!args_given(&args, "flash") && !preset)
		return cli_usage(
			"no preset has blocks of %u pages of %u bytes; give --flash a profile",
			geometry->block_pages, geometry->page_bytes);
	if (!args_given(&args, "flash"))
		args_set(&args, "flash", preset->name);
	const struct short_text devices = count_text(files->array.count);

	if (!args_given(&args, "devices"))
		args_set(&args, "devices", devices.text);
	const int status = flash_options_parse(&args, flash);

	if (!args_given(&args, "size"))
		flash->sim.blocks = geometry->blocks;
	/*
	 * The preset is chosen by its sizes alone, so the dump's pairing of pages is added to it.
	 */
	flash->sim.profile.paired_pages |= geometry->paired_pages;
	return status;
}

/* The image gets its name only when the load has succeeded and the chips are closed. */
static int load_image(const struct args *args, struct dump_files *files)
{
	struct flash_options flash;
	struct new_file image;
	struct chips chips;
	int status = choose_chips(args, files, &flash);

	if (!status)
		status = new_file_begin(args->operands[0], args_given(args, "force"), &image);
	if (status)
		return status;
	status = chips_create(image.scratch.path, image.name, &flash, &chips);
	if (!status)
		status = chips_finish(&chips, load(args, files, &chips));
	return new_file_end(&image, status);
}

/* Real chips that hold anything are overwritten only with --force. */
static int load_devices(const struct args *args, struct dump_files *files)
{
	struct mafs_message why;
	struct chips chips;
	int status = flash_options_refuse_simulated(args, args->operands[0]);

	if (!status)
		status = chips_open(args->operands[0], CHIPS_READ_WRITE, &chips);
	if (status)
		return status;
	if (!args_given(args, "force") && mafs_linux_mtd_check_blank(chips.mtd, &why))
		status = cli_fail("%s", why.text);
	return chips_finish(&chips, status ? status : load(args, files, &chips));
}

static int run(const struct args *args)
{
	struct dump_files files;
	struct mafs_message why;
	int status = refuse_format_options(args);

	if (!status)
		status = refuse_own_input(args);
	if (status)
		return status;
	if (dump_files_open((const char *const *)args->operands + 1,
			    (uint32_t)args->operand_count - 1, &files, &why))
		return cli_fail("%s", why.text);
	status = chips_are_devices(args->operands[0]) ? load_devices(args, &files)
						      : load_image(args, &files);
	dump_files_close(&files);
	return status;
}

static const struct command_option options[] = {
	{ "force", NULL, "replace an existing file, or chips that hold data", 0 },
	{ "as-is", NULL, "do not check the file system in the dumps", 0 },
	{ 0 },
};

const struct command command_load = {
	.name = "load",
	.summary = "make an image from dumps of its chips",
	.usage = "IMAGE FILE... [FLASH] [--force] [--as-is]",
	.help = "Takes one FILE for each chip, in any order, from 'mafs dump' or from\n"
		"'nanddump --bb=padbad'. The new chips are like the dumped ones unless FLASH\n"
		"options say otherwise; the dump decides --compress, --scheme, --parity and\n"
		"--spare. A comma list of /dev/mtdN may stand for IMAGE. Dumps in which bad\n"
		"blocks shifted the data are refused.\n",
	.example = "mafs load copy.img chip0.bin chip1.bin --bad-blocks 1",
	.options = options,
	.groups = OPTIONS_FLASH,
	.min_operands = 2,
	.max_operands = 1 + MAFS_MAX_CHIPS,
	.run = run,
};
