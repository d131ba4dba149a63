/*
 * mafs extract: copies the files of an image to a directory. It reads the image through the
 * library, so it needs neither FUSE nor root. trees/extract.c does the copying.
 */
#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/chips/chips.h"
#include "cli/options/command.h"
#include "cli/trees/extract.h"

static int check_empty(const char *path, DIR *dir)
{
	for (const struct dirent *entry; errno = 0, (entry = readdir(dir));)
		if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
			return cli_fail("%s is not empty; give a new or empty directory", path);
	return errno ? cli_fail("cannot list %s: %s; give a new directory", path, strerror(errno))
		     : STATUS_OK;
}

/*
 * Makes the directory if need be, and makes it the working directory. It must be empty, so that no
 * link that was there before can lead the extraction elsewhere.
 */
static int enter_empty_directory(const char *path)
{
	if (mkdir(path, S_IRWXU) != 0 && errno != EEXIST)
		return cli_fail("cannot make %s: %s; choose another directory", path,
				strerror(errno));

	DIR *dir = opendir(path);
	int status = STATUS_OK;

	if (!dir || fchdir(dirfd(dir)) != 0)
		status = cli_fail("cannot enter %s: %s; give a new or empty directory", path,
				  strerror(errno));
	else
		status = check_empty(path, dir);
	if (dir)
		closedir(dir);
	return status;
}

/* The mount comes first, so that a file that is no image leaves no empty directory behind. */
static int extract_from(const struct chips *chips, const char *dir)
{
	const struct mafs_mount_options options = { .read_only = true };
	struct mafs_stats last;
	struct mafs *fs;
	int status = chips_mount(chips, &options, &fs);

	if (status != STATUS_OK)
		return status;
	status = enter_empty_directory(dir);
	if (status == STATUS_OK)
		status = extract_here(fs);
	mafs_unmount(fs, &last);
	/* The mount met damage, and may have shown an older state of the files. */
	if (status == STATUS_OK && last.read_only_reason.text[0])
		return cli_fail("the files may not be the latest: %s", last.read_only_reason.text);
	return status;
}

static int run(const struct args *args)
{
	struct chips chips;
	int status = chips_open(args->operands[0], CHIPS_READ_ONLY, &chips);

	if (status != STATUS_OK)
		return status;
	status = extract_from(&chips, args->operands[1]);
	chips_close(&chips);
	return status;
}

const struct command command_extract = {
	.name = "extract",
	.summary = "copy the files of an image to a directory",
	.usage = "IMAGE DIR",
	.help = "Copies everything in IMAGE to DIR, which must be new or empty, with links,\n"
		"holes, xattrs, modes and times. Owners and device nodes need root. The image is\n"
		"not changed, and nothing is written outside DIR. Each file that cannot be read\n"
		"is named and left out, and the exit status is then 1.\n",
	.example = "mafs extract flash.img rootfs",
	.min_operands = 2,
	.max_operands = 2,
	.run = run,
};
