/* Opening Linux's MTD character devices as the chips of an array. */
#include <errno.h>
#include <fcntl.h>
#include <mafs/linux_mtd.h>
#include <mtd/mtd-user.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "nand/linux_chip.h"
#include "nand/view.h"
#include "util/bytes.h"
#include "util/message.h"
#include "util/number.h"

enum { MTD_MAJOR = 90 };

struct device {
	struct linux_chip chip;
	char *path;
	unsigned number; /* N of mtdN */
};

struct mafs_linux_mtd {
	uint32_t count;
	struct device devices[MAFS_MAX_CHIPS];
	struct mafs_mtd handles[MAFS_MAX_CHIPS];
	struct chips_view views[CHIPS_VIEWS];
};

/* The count of corrected bits at which the kernel advises moving data, or 1 if it is not known. */
static uint32_t read_bitflip_threshold(unsigned number)
{
	char text[64];

	snprintf(text, sizeof text, "/sys/class/mtd/mtd%u/bitflip_threshold", number);
	const int fd = open(text, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return 1;
	const ssize_t bytes = read(fd, text, sizeof text - 1);

	close(fd);
	text[bytes > 0 ? bytes : 0] = '\0';
	return (uint32_t)min_u64(strtoul(text, NULL, 10), UINT32_MAX);
}

static int cannot_use(const char *path, int error, struct mafs_message *why)
{
	char buffer[MAFS_MESSAGE_BYTES];
	const char *remedy = error == -EACCES ? "run as root, or as a user who may use it"
					      : "see /proc/mtd for the devices there are";

	return message_set(why, error, "cannot use %s: %s; %s", path,
			   message_error_text(error, buffer, sizeof buffer), remedy);
}

/* Merely opening another kind of device can have effects, so this checks with stat() first. */
static int identify(const struct mafs_linux_mtd *mtd, struct device *device,
		    struct mafs_message *why)
{
	struct stat status;

	if (stat(device->path, &status) != 0)
		return cannot_use(device->path, -errno, why);
	if (!S_ISCHR(status.st_mode) || major(status.st_rdev) != MTD_MAJOR)
		return message_set(why, -ENOTSUP,
				   "%s is not an MTD character device; give one such as /dev/mtd0",
				   device->path);
	device->number = minor(status.st_rdev) / 2; /* the odd minor is mtdNro */
	for (const struct device *other = mtd->devices; other < device; other++) {
		if (other->number == device->number)
			return message_set(why, -EINVAL, "%s and %s are one device; give each once",
					   other->path, device->path);
	}
	return 0;
}

/* The kernel refuses even root a read-only partition, and a device named mtdNro. */
static int cannot_open(const char *path, bool read_only, struct mafs_message *why)
{
	const int error = -errno;

	if (error != -EACCES || read_only || access(path, R_OK | W_OK) != 0)
		return cannot_use(path, error, why);
	return message_set(why, error,
			   "%s is a read-only device; give one that the kernel lets be written",
			   path);
}

/* The lock lets readers share a device and gives a writer sole use. Only mafs heeds it. */
static int open_locked(struct device *device, bool read_only, struct mafs_message *why)
{
	device->chip.fd = open(device->path, (read_only ? O_RDONLY : O_RDWR) | O_CLOEXEC);
	if (device->chip.fd < 0)
		return cannot_open(device->path, read_only, why);
	if (flock(device->chip.fd, (read_only ? LOCK_SH : LOCK_EX) | LOCK_NB) == 0)
		return 0;
	if (errno != EWOULDBLOCK)
		return cannot_use(device->path, -errno, why);
	return message_set(why, -EBUSY, "%s is in use; unmount it first", device->path);
}

/* Asks the kernel for the device's geometry, and refuses any flash that mafs cannot use. */
static int describe(struct device *device, struct mafs_mtd *handle, struct mafs_message *why)
{
	struct mtd_info_user info;
	const int error = linux_chip_ioctl(device->chip.fd, MEMGETINFO, &info);
	const off_t bytes = lseek(device->chip.fd, 0, SEEK_END); /* info.size has only 32 bits */

	if (error || bytes < 0)
		return cannot_use(device->path, error ? error : -errno, why);
	if (!mtd_type_is_nand_user(&info))
		return message_set(why, -ENOTSUP, "%s is %s; give a raw NAND device", device->path,
				   info.type == MTD_NORFLASH ? "NOR flash" : "not NAND flash");
	if (info.writesize < MAFS_MIN_PAGE_BYTES || info.erasesize < info.writesize)
		return message_set(why, -ENOTSUP,
				   "%s has pages of %u bytes; give a chip with pages of %d or more",
				   device->path, info.writesize, MAFS_MIN_PAGE_BYTES);
	const struct mafs_geometry geometry = {
		.page_bytes = info.writesize,
		.block_pages = info.erasesize / info.writesize,
		.blocks = (uint32_t)(bytes / info.erasesize),
		.paired_pages =
			info.type == MTD_MLCNANDFLASH && !(info.flags & MTD_SLC_ON_MLC_EMULATION),
	};

	device->chip.bitflip_threshold = read_bitflip_threshold(device->number);
	*handle = linux_chip_handle(&device->chip, geometry);
	return 0;
}

/* The array would refuse unequal chips too, but here the message can name the devices. */
static int check_like_first(const struct mafs_linux_mtd *mtd, uint32_t index,
			    struct mafs_message *why)
{
	const struct mafs_geometry *own = &mtd->handles[index].geometry;
	const struct mafs_geometry *first = &mtd->handles->geometry;

	if (own->page_bytes == first->page_bytes && own->block_pages == first->block_pages &&
	    own->blocks == first->blocks)
		return 0;
	return message_set(why, -EINVAL,
			   "%s has %u blocks of %u pages of %u bytes, but %s has %u of %u of %u; "
			   "give devices of one geometry",
			   mtd->devices[index].path, own->blocks, own->block_pages, own->page_bytes,
			   mtd->devices->path, first->blocks, first->block_pages,
			   first->page_bytes);
}

/* The device is counted at once, so that after a failure closing frees what was set up so far. */
static int add_device(struct mafs_linux_mtd *mtd, const char *path, bool read_only,
		      struct mafs_message *why)
{
	const uint32_t index = mtd->count++;
	struct device *device = &mtd->devices[index];

	*device = (struct device){ .chip = { .fd = -1, .control = linux_chip_ioctl },
				   .path = strdup(path) };
	if (!device->path)
		return message_set(why, -ENOMEM, "out of memory; free some and try again");
	int error = identify(mtd, device, why);

	if (!error)
		error = open_locked(device, read_only, why);
	if (!error)
		error = describe(device, &mtd->handles[index], why);
	return error ? error : check_like_first(mtd, index, why);
}

int mafs_linux_mtd_open(const char *const *paths, uint32_t count, bool read_only,
			struct mafs_linux_mtd **devices, struct mafs_message *why)
{
	if (count < 1 || count > MAFS_MAX_CHIPS)
		return message_set(why, -EINVAL, "an array cannot have %u devices; give 1 to %d",
				   count, MAFS_MAX_CHIPS);
	struct mafs_linux_mtd *mtd = calloc(1, sizeof *mtd);
	int error = 0;

	if (!mtd)
		return message_set(why, -ENOMEM, "out of memory; free some and try again");
	for (uint32_t i = 0; i < count && !error; i++)
		error = add_device(mtd, paths[i], read_only, why);
	if (error)
		mafs_linux_mtd_close(mtd);
	else
		*devices = mtd;
	return error;
}

void mafs_linux_mtd_close(struct mafs_linux_mtd *devices)
{
	for (uint32_t i = 0; devices && i < devices->count; i++) {
		if (devices->devices[i].chip.fd >= 0)
			close(devices->devices[i].chip.fd);
		free(devices->devices[i].path);
	}
	free(devices);
}

struct mafs_array mafs_linux_mtd_array(struct mafs_linux_mtd *devices)
{
	return (struct mafs_array){ devices->handles, devices->count };
}

struct chips_view *linux_mtd_views(struct mafs_linux_mtd *devices)
{
	return devices->views;
}

/* Pages are programmed in order, so it is enough to read the first page of each good block. */
static int check_device_blank(const struct device *device, const struct mafs_mtd *handle,
			      uint8_t *page, struct mafs_message *why)
{
	for (uint32_t block = 0; block < handle->geometry.blocks; block++) {
		int result = handle->functions->is_bad(handle->chip, block);

		if (result > 0)
			continue;
		if (result == 0)
			result = handle->functions->read(
				handle->chip, block * handle->geometry.block_pages, page);
		if (result < 0 && result != -EUCLEAN && result != -EBADMSG)
			return cannot_use(device->path, result, why);
		if (result == -EBADMSG || !bytes_all(page, handle->geometry.page_bytes, 0xff))
			return message_set(why, -ENOTEMPTY,
					   "%s is not blank; use --force to overwrite it",
					   device->path);
	}
	return 0;
}

int mafs_linux_mtd_check_blank(struct mafs_linux_mtd *devices, struct mafs_message *why)
{
	uint8_t *page = malloc(devices->handles->geometry.page_bytes);
	int error = 0;

	if (!page)
		return message_set(why, -ENOMEM, "out of memory; free some and try again");
	for (uint32_t i = 0; i < devices->count && !error; i++)
		error = check_device_blank(&devices->devices[i], &devices->handles[i], page, why);
	free(page);
	return error;
}
