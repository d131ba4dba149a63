/* Formatting, mounting and unmounting UBIFS and JFFS2, as a board's start-up scripts would. */
#include <errno.h>
#include <fcntl.h>
#include <linux/jffs2.h>
#include <mtd/mtd-user.h>
#include <mtd/ubi-user.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <unistd.h>

#include "init.h"

enum { OPTIONS_BYTES = 4096, CLEAN_MARKER_BYTES = 8 };

struct options {
	unsigned long flags;
	char rest[OPTIONS_BYTES]; /* for the file system itself */
};

/* The words that mount(8) turns into flags. */
static const struct {
	const char *word;
	unsigned long flag;
} flag_words[] = {
	{ "ro", MS_RDONLY },         { "noexec", MS_NOEXEC },   { "nosuid", MS_NOSUID },
	{ "nodev", MS_NODEV },       { "noatime", MS_NOATIME }, { "relatime", MS_RELATIME },
	{ "sync", MS_SYNCHRONOUS },  { "dirsync", MS_DIRSYNC }, { "nodiratime", MS_NODIRATIME },
	{ "lazytime", MS_LAZYTIME }, { "defaults", 0 },         { "rw", 0 },
};

static void take_word(struct options *options, const char *word)
{
	const size_t used = strlen(options->rest);

	for (size_t i = 0; i < sizeof(flag_words) / sizeof(flag_words[0]); i++) {
		if (strcmp(word, flag_words[i].word) == 0) {
			options->flags |= flag_words[i].flag;
			return;
		}
	}
	snprintf(options->rest + used, sizeof(options->rest) - used, "%s%s", used ? "," : "", word);
}

static struct options parse_options(const char *text)
{
	struct options options = { 0 };
	char copy[OPTIONS_BYTES], *rest = NULL;

	snprintf(copy, sizeof(copy), "%s", text);
	for (char *word = strtok_r(copy, ",", &rest); word; word = strtok_r(NULL, ",", &rest))
		take_word(&options, word);
	return options;
}

/* Returns as ioctl() does. */
static int control(const char *device, unsigned long command, void *argument)
{
	const int fd = open(device, O_RDWR | O_CLOEXEC);

	if (fd < 0)
		return -1;
	const int result = ioctl(fd, command, argument), error = errno;

	close(fd);
	errno = error;
	return result;
}

static long long read_number(const char *path)
{
	char text[32] = "";
	const int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return 0;
	const ssize_t bytes = read(fd, text, sizeof(text) - 1);

	close(fd);
	return bytes > 0 ? strtoll(text, NULL, 10) : 0;
}

/* On blank chips UBI writes its headers, and UBIFS makes itself at its first mount. */
static int attach_ubi(bool blank, struct mafs_answer *answer)
{
	struct ubi_attach_req attach = { .ubi_num = 0, .mtd_num = 0 };
	struct ubi_mkvol_req volume = { .alignment = 1,
					.vol_type = UBI_DYNAMIC_VOLUME,
					.name_len = sizeof("data") - 1,
					.name = "data" };

	work_as("ubiattach");
	if (control("/dev/ubi_ctrl", UBI_IOCATT, &attach))
		return failed(answer, "UBI cannot attach");
	if (!blank)
		return 0;
	volume.bytes = read_number("/sys/class/ubi/ubi0/avail_eraseblocks") *
		       read_number("/sys/class/ubi/ubi0/eraseblock_size");
	return control("/dev/ubi0", UBI_IOCMKVOL, &volume) ? failed(answer, "UBI has no room") : 0;
}

/* A block that is bad, or that fails here, is JFFS2's to deal with. */
static void mark_clean(int fd, const struct mtd_info_user *flash, uint64_t offset)
{
	static const struct {
		uint16_t magic, type;
		uint32_t bytes;
	} marker = { JFFS2_MAGIC_BITMASK, JFFS2_NODETYPE_CLEANMARKER, sizeof(marker) };
	struct erase_info_user64 erase = { offset, flash->erasesize };
	struct mtd_write_req write = { .start = offset,
				       .ooblen = sizeof(marker),
				       .usr_oob = (uintptr_t)&marker,
				       .mode = MTD_OPS_AUTO_OOB };

	if (ioctl(fd, MEMGETBADBLOCK, &offset) == 0 && ioctl(fd, MEMERASE64, &erase) == 0)
		ioctl(fd, MEMWRITE, &write);
}

/* Does what `flash_erase --jffs2` does. */
static int format_jffs2(struct mafs_answer *answer)
{
	const uint64_t bytes = (uint64_t)read_number("/sys/class/mtd/mtd0/size");
	const int fd = open("/dev/mtd0", O_RDWR | O_CLOEXEC);
	struct mtd_info_user flash = { 0 };
	int error = fd < 0 || ioctl(fd, MEMGETINFO, &flash) ? failed(answer, "/dev/mtd0") : 0;

	if (!error && flash.oobsize < CLEAN_MARKER_BYTES) {
		snprintf(answer->reason, sizeof(answer->reason),
			 "it needs %d OOB bytes, and the ECC leaves %u", CLEAN_MARKER_BYTES,
			 flash.oobsize);
		error = -EINVAL;
	}
	for (uint64_t offset = 0; !error && offset < bytes; offset += flash.erasesize)
		mark_clean(fd, &flash, offset);
	if (fd >= 0)
		close(fd);
	return error;
}

static bool is_ubifs(const struct wire_settings *settings)
{
	return strcmp(wire_text(settings, "fs"), "ubifs") == 0;
}

int volume_mount(const struct wire_settings *settings, struct mafs_answer *answer)
{
	const bool ubifs = is_ubifs(settings), blank = wire_number(settings, "blank");
	const char *dir = wire_text(settings, "dir");
	const struct options options = parse_options(wire_text(settings, "options"));
	int error = 0;

	if (ubifs)
		error = attach_ubi(blank, answer);
	else if (blank)
		error = format_jffs2(answer);
	if (error)
		return error;
	work_as("mount");
	if (mount(ubifs ? "ubi0_0" : "mtd0", dir, wire_text(settings, "fs"), options.flags,
		  options.rest))
		return failed(answer, "mount");
	if (blank &&
	    chown(dir, (uid_t)wire_number(settings, "uid"), (gid_t)wire_number(settings, "gid")))
		return failed(answer, "chown");
	return 0;
}

int volume_unmount(const struct wire_settings *settings, struct mafs_answer *answer)
{
	int32_t device = 0;

	if (umount(wire_text(settings, "dir")))
		return failed(answer, "umount");
	if (is_ubifs(settings) && control("/dev/ubi_ctrl", UBI_IOCDET, &device))
		return failed(answer, "UBI cannot detach");
	return 0;
}
