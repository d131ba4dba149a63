/*
 * mafs scrub: reads all that a file system holds, and rewrites what has begun to decay.
 *
 * The daemon scrubs a mount, a step for each read of its `scrub` file. An image is mounted here
 * through the library, and scrubbed by the same steps.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/chips/chips.h"
#include "cli/host/control_client.h"
#include "cli/options/command.h"
#include "text/progress.h"
#include "text/units.h"

enum { LINE_BYTES = 128 };

static int explain(const char *name, int error)
{
	if (error == -EROFS)
		return cli_fail("%s is read-only, so nothing can be rewritten; mafs stat says why",
				name);
	if (error == -ENOSPC)
		return cli_fail(
			"%s is too full to move what is weak; delete a file and scrub again", name);
	return cli_fail("cannot scrub %s: %s; run mafs fsck on the image", name, strerror(-error));
}

/* Reads a line of the `scrub` file, which has the totals so far as five numbers. */
static struct mafs_scrub parse_line(char *line)
{
	struct mafs_scrub scrub;

	scrub.done_segments = (uint32_t)strtoul(line, &line, 10);
	scrub.segments = (uint32_t)strtoul(line, &line, 10);
	scrub.weak_segments = (uint32_t)strtoul(line, &line, 10);
	scrub.pages = strtoull(line, &line, 10);
	scrub.unreadable_pages = strtoull(line, &line, 10);
	return scrub;
}

/* Reads the mount's `scrub` file to its end, which makes one pass. *scrub gets the last totals. */
static int scrub_mount(const char *dir, struct mafs_scrub *scrub, struct progress *progress)
{
	char line[LINE_BYTES];
	ssize_t bytes;
	int fd = -1;
	const int status = control_open(dir, "scrub", O_RDONLY, &fd);

	if (status)
		return status;
	/* Each read gives one whole line. */
	while ((bytes = read(fd, line, sizeof(line) - 1)) > 0) {
		line[bytes] = '\0';
		*scrub = parse_line(line);
		progress_update(progress, scrub->done_segments, scrub->segments);
	}
	/* If the file ends before the last segment, the pass was cut short. */
	const int error = bytes ? -errno : scrub->done_segments < scrub->segments ? -EINTR : 0;

	close(fd);
	progress_clear(progress);
	return error ? explain(dir, error) : STATUS_OK;
}

/* Mounts the chips and makes one pass. The unmount is what makes the last rewrites durable. */
static int scrub_chips(const struct chips *chips, struct mafs_scrub *scrub,
		       struct progress *progress)
{
	/* Data is moved as it is stored, so this works on a volume whose codec the build lacks. */
	const struct mafs_mount_options options = { .compress = MAFS_COMPRESS_NONE };
	struct mafs *fs;
	int result = chips_mount(chips, &options, &fs);

	if (result)
		return result;
	while ((result = mafs_scrub_step(fs, scrub)) > 0)
		progress_update(progress, scrub->done_segments, scrub->segments);
	progress_clear(progress);
	if (!result)
		return chips_unmount(chips, fs, NULL);
	mafs_unmount(fs, NULL);
	return explain(chips->name, result);
}

static int scrub_image(const char *name, struct mafs_scrub *scrub, struct progress *progress)
{
	struct chips chips;
	const int status = chips_open(name, CHIPS_READ_WRITE, &chips);

	return status ? status : chips_finish(&chips, scrub_chips(&chips, scrub, progress));
}

static int run(const struct args *args)
{
	const char *name = args->operands[0];
	struct progress progress = progress_start("scrubbing, segments");
	struct mafs_scrub scrub = { 0 };
	const int status =
		(control_is_directory(name) ? scrub_mount : scrub_image)(name, &scrub, &progress);

	if (status)
		return status;
	printf("read %s pages; rewrote %s weak segment%s\n", count_text(scrub.pages).text,
	       count_text(scrub.weak_segments).text, scrub.weak_segments == 1 ? "" : "s");
	/*
	 * This is only a warning, because a page that a power cut tore holds nothing that is
	 * needed.
	 */
	if (scrub.unreadable_pages)
		cli_warn("%s of the pages cannot be read, which a power cut can also cause; mafs "
			 "fsck "
			 "tells whether a file is hurt",
			 count_text(scrub.unreadable_pages).text);
	return STATUS_OK;
}

const struct command command_scrub = {
	.name = "scrub",
	.summary = "read everything, and rewrite what has begun to decay",
	.usage = "DIR|IMAGE",
	.help = "Reads every segment that is in use, and moves the contents of each in which a\n"
		"page needed three quarters of the ECC's strength. A mount does the same by\n"
		"itself in idle time; this makes a whole pass now. Programs can go on using DIR.\n",
	.example = "mafs scrub flash.img",
	.min_operands = 1,
	.max_operands = 1,
	.run = run,
};
