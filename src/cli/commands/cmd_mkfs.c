/*
 * mafs mkfs: makes an image or formats real chips, and with --from copies a tree into them.
 *
 * An image is built under a temporary name, so a failure leaves any older file of that name as it
 * was. Real chips cannot be protected so, and those that hold data are refused without --force.
 */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "cli/chips/chips.h"
#include "cli/host/new_file.h"
#include "cli/options/command.h"
#include "cli/trees/populate.h"

/* The command line, parsed and checked before anything is written. */
struct mkfs_plan {
	const char *name;
	bool force;
	struct flash_options flash;
	struct populate_options tree; /* `dir` is NULL for an empty file system */
	struct mafs_time epoch;       /* SOURCE_DATE_EPOCH, if `tree.epoch` points here */
};

/* Finds a wrong --from before any chips are made or erased. */
static int check_tree(const char *dir)
{
	const int fd = open(dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return cli_fail("cannot copy from '%s': %s; --from takes a directory that you can "
				"read, whose contents become the root",
				dir, strerror(errno));
	close(fd);
	return STATUS_OK;
}

static int make_plan(const struct args *args, struct mkfs_plan *plan)
{
	struct mafs_message why;

	*plan = (struct mkfs_plan){ .name = args->operands[0],
				    .force = args_given(args, "force"),
				    .tree.dir = args_text(args, "from"),
				    .tree.all_root = args_given(args, "all-root"),
				    .tree.real_chips = chips_are_devices(args->operands[0]) };
	const int status = flash_options_parse(args, &plan->flash);

	if (status)
		return status;
	const int has_epoch = populate_epoch(&plan->epoch, &why);

	if (has_epoch < 0)
		return cli_usage("%s", why.text);
	if (has_epoch)
		plan->tree.epoch = &plan->epoch;
	if (plan->tree.all_root)
		plan->flash.format.root_uid = plan->flash.format.root_gid = 0;
	return plan->tree.dir ? check_tree(plan->tree.dir) : STATUS_OK;
}

/* Formats the chips, and copies the tree if there is one. */
static int fill(const struct mkfs_plan *plan, const struct chips *chips)
{
	struct mafs_format_options format = plan->flash.format;
	struct mafs_message why;

	/* Simulated chips are new and so erased already. Real ones may hold anything. */
	format.blank = chips->sim != NULL;
	if (plan->tree.dir)
		return populate(&chips->array, &format, &plan->tree, &why)
			       ? cli_fail("%s", why.text)
			       : STATUS_OK;
	format.time = plan->tree.epoch;
	/* With SOURCE_DATE_EPOCH the image must be reproducible, so its uuid cannot be random. */
	if (format.time)
		flash_options_derive_uuid(&format, (uint64_t)format.time->seconds);
	return chips_format(chips, &format);
}

/*
 * The size is checked first, so that a wrong option is reported before any trouble with the name.
 */
static int make_image(struct mkfs_plan *plan)
{
	struct new_file file;
	struct chips chips;
	int status = chips_check_size(&plan->flash);

	if (!status)
		status = new_file_begin(plan->name, plan->force, &file);
	if (status)
		return status;
	status = chips_create(file.scratch.path, plan->name, &plan->flash, &chips);
	/* The image may lie inside the tree, and must not be copied into itself. */
	plan->tree.image = file.scratch.path;
	if (!status)
		status = fill(plan, &chips);
	plan->tree.image = NULL;
	return new_file_end(&file, chips_finish(&chips, status));
}

/*
 * Formats real chips. Their driver may not know that their pages are paired, so --paired-pages can
 * say so: the flag is set in copies of their handles, which are what gets formatted.
 */
static int format_devices(const struct args *args, const struct mkfs_plan *plan)
{
	struct mafs_mtd handles[MAFS_MAX_CHIPS];
	struct mafs_message why;
	struct chips chips = { 0 };
	int status = flash_options_refuse_simulated(args, plan->name);

	if (!status)
		status = chips_open(plan->name, CHIPS_READ_WRITE, &chips);
	if (!status && args_given(args, "devices") && plan->flash.sim.chips != chips.array.count)
		status =
			cli_usage("--devices disagrees with the list %s; leave it out", plan->name);
	if (!status && !plan->force && mafs_linux_mtd_check_blank(chips.mtd, &why))
		status = cli_fail("%s", why.text);
	for (uint32_t i = 0; i < chips.array.count; i++) {
		handles[i] = chips.array.chips[i];
		handles[i].geometry.paired_pages |= args_given(args, "paired-pages");
	}
	chips.array.chips = handles;
	return chips_finish(&chips, status ? status : fill(plan, &chips));
}

static int run(const struct args *args)
{
	struct mkfs_plan plan;
	const int status = make_plan(args, &plan);

	if (status)
		return status;
	return plan.tree.real_chips ? format_devices(args, &plan) : make_image(&plan);
}

static const struct command_option options[] = {
	{ "from", "DIR", "copy this tree in, with links, xattrs, holes and times", 0 },
	{ "all-root", NULL, "give everything to user 0 and group 0", 0 },
	{ "force", NULL, "replace an existing file, or chips that hold data", 0 },
	{ 0 },
};

const struct command command_mkfs = {
	.name = "mkfs",
	.summary = "make a file system, in a new image or on real chips",
	.usage = "IMAGE [FLASH] [--from DIR] [--all-root] [--force]",
	.help = "Makes simulated chips in the sparse file IMAGE and formats them. The image\n"
		"remembers the FLASH options. A comma list of /dev/mtdN, one for each chip, may\n"
		"stand for IMAGE. With SOURCE_DATE_EPOCH set, the same tree gives the same\n"
		"bytes.\n",
	.example = "mafs mkfs flash.img --devices 2 --flash mlc --size 256M",
	.options = options,
	.groups = OPTIONS_FLASH,
	.min_operands = 1,
	.max_operands = 1,
	.run = run,
};
