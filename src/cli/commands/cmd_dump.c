/*
 * mafs dump: writes a file for each chip, in the layout that nandwrite takes.
 *
 * The files of one dump belong together, so none gets its name until all of them are complete and
 * on the host's disk.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/chips/array_work.h"
#include "cli/chips/chips.h"
#include "cli/host/new_file.h"
#include "cli/options/command.h"
#include "mtdarray/dump.h"
#include "util/message.h"

/* The files being written, one for each chip. Only the first `count` have been begun. */
struct outputs {
	struct new_file files[MAFS_MAX_CHIPS];
	FILE *streams[MAFS_MAX_CHIPS];
	uint32_t count;
	size_t block_bytes;
};

static int cannot_write(const struct new_file *file, struct mafs_message *why)
{
	return message_set(why, -errno, "cannot write %s: %s; check the host's disk", file->name,
			   strerror(errno));
}

/* The dump_sink's callback, which appends one erase block to its chip's file. */
static int take_block(void *context, uint32_t chip, const uint8_t *block, struct mafs_message *why)
{
	const struct outputs *outputs = context;

	if (fwrite(block, outputs->block_bytes, 1, outputs->streams[chip]) != 1)
		return cannot_write(&outputs->files[chip], why);
	return 0;
}

/*
 * Tells whether two files would end up under one name. They need not exist yet, so their
 * directories are compared, and then their last components.
 */
static bool same_target(const struct new_file *a, const struct new_file *b)
{
	const char *name = basename(a->target), *other = basename(b->target);
	char first[PATH_MAX + 1], second[PATH_MAX + 1];

	snprintf(first, sizeof first, "%.*s.", (int)(name - a->target), a->target);
	snprintf(second, sizeof second, "%.*s.", (int)(other - b->target), b->target);
	return !strcmp(name, other) && new_file_is_same(first, second);
}

/* Begins the next chip's file. It refuses a name that would destroy the image or another output. */
static int add_output(const struct args *args, struct outputs *outputs)
{
	const uint32_t index = outputs->count;
	const char *name = args->operands[1 + index];
	struct new_file *file = &outputs->files[index];
	struct mafs_message why;

	if (new_file_is_same(name, args->operands[0]))
		return cli_usage("%s is the image itself; choose another name", name);
	const int status = new_file_begin(name, args_given(args, "force"), file);

	if (status)
		return status;
	/* The file counts from here on, so that end_outputs() removes it if the rest fails. */
	outputs->count++;
	for (uint32_t i = 0; i < index; i++) {
		if (same_target(file, &outputs->files[i]))
			return cli_usage("%s is given twice; give each chip a file of its own",
					 name);
	}
	outputs->streams[index] = fopen(file->scratch.path, "wxe");
	if (!outputs->streams[index] && cannot_write(file, &why))
		return cli_fail("%s", why.text);
	return STATUS_OK;
}

/* Flushes every file, and only then names them. If `status` is a failure, they are all removed. */
static int end_outputs(struct outputs *outputs, int status)
{
	struct mafs_message why;

	for (uint32_t i = 0; i < outputs->count; i++) {
		FILE *stream = outputs->streams[i];

		if (!stream)
			continue;
		if (!status && (fflush(stream) || fsync(fileno(stream))) &&
		    cannot_write(&outputs->files[i], &why))
			status = cli_fail("%s", why.text);
		fclose(stream);
	}
	/* New files must be ended in the reverse of the order in which they were begun. */
	while (outputs->count)
		status = new_file_end(&outputs->files[--outputs->count], status);
	return status;
}

static int dump(const struct chips *chips, struct outputs *outputs)
{
	const struct mafs_geometry *geometry = &chips->array.chips->geometry;
	struct progress progress = progress_start("dumping");
	struct dump_report report = { .progress = array_work_progress, .context = &progress };
	const struct dump_sink sink = { take_block, outputs };
	struct mafs_message why;

	outputs->block_bytes = (size_t)geometry->block_pages * geometry->page_bytes;
	const int error = dump_volume(&chips->array, &sink, &report, &why);

	progress_clear(&progress);
	if (error)
		return cli_fail("%s", why.text);
	array_work_warn_lost(report.lost_pages, chips->name);
	return STATUS_OK;
}

static int run(const struct args *args)
{
	const uint32_t files = (uint32_t)args->operand_count - 1;
	struct outputs outputs = { 0 };
	struct chips chips;
	int status = chips_open(args->operands[0], CHIPS_READ_ONLY, &chips);

	if (status)
		return status;
	if (files != chips.array.count)
		status = cli_usage("give one FILE for each chip of %s: %u, not %u", chips.name,
				   chips.array.count, files);
	while (!status && outputs.count < files)
		status = add_output(args, &outputs);
	if (!status)
		status = dump(&chips, &outputs);
	return chips_finish(&chips, end_outputs(&outputs, status));
}

static const struct command_option options[] = {
	{ "force", NULL, "replace existing files", 0 },
	{ 0 },
};

const struct command command_dump = {
	.name = "dump",
	.summary = "write each chip's pages to a file, for nandwrite",
	.usage = "IMAGE FILE... [--force]",
	.help = "Writes one FILE for each chip, in nanddump's layout without OOB bytes. A dump\n"
		"has no bad blocks and no spares, so 'nandwrite -m' can put it on any erased\n"
		"chip of the same page and block size that has enough good blocks. IMAGE is not\n"
		"changed.\n",
	.example = "mafs dump flash.img chip0.bin chip1.bin",
	.options = options,
	.min_operands = 2,
	.max_operands = 1 + MAFS_MAX_CHIPS,
	.run = run,
};
