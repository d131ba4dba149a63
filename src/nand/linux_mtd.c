/* The MTD handle over Linux's character devices: see <mtd/mtd-abi.h> and the kernel's mtdchar.c. */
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

#include "util/bytes.h"
#include "util/message.h"
#include "util/number.h"

enum {
	MTD_MAJOR = 90,
	/* Partitions of a chip share its ECC counters, so a failure may be a neighbour's. */
	READ_ATTEMPTS = 3,
};

struct device {
	int fd;
	char *path;
	unsigned number; /* N of mtdN */
	uint32_t page_bytes, block_bytes;
	uint32_t bitflip_threshold; /* corrected bits in a sector from which data should move */
};

struct mafs_linux_mtd {
	uint32_t count;
	struct device devices[MAFS_MAX_CHIPS];
	struct mafs_mtd handles[MAFS_MAX_CHIPS];
};

static int control(const struct device *device, unsigned long request, void *argument)
{
	int result;

	do {
		result = ioctl(device->fd, request, argument);
	} while (result < 0 && errno == EINTR);
	return result < 0 ? -errno : result;
}

static int transferred(const struct device *device, ssize_t bytes)
{
	if (bytes < 0)
		return -errno;
	return (size_t)bytes == device->page_bytes ? 0 : -EIO;
}

/* read() succeeds whatever ECC found. Returns the bits corrected in the whole page. */
static int read_counting(const struct device *device, off_t offset, void *data)
{
	struct mtd_ecc_stats before, after;
	int error = control(device, ECCGETSTATS, &before);

	if (!error)
		error = transferred(device, pread(device->fd, data, device->page_bytes, offset));
	if (!error)
		error = control(device, ECCGETSTATS, &after);
	if (error)
		return error;
	if (after.failed != before.failed)
		return -EBADMSG;
	return (int)min_u32(after.corrected - before.corrected, INT32_MAX);
}

/* The counters cannot tell one weak sector from several sound ones. Linux 6.1 and later can. */
static int judge_weak_page(const struct device *device, off_t offset, void *data)
{
#ifdef MEMREAD
	struct mtd_read_req request = {
		.start = (uint64_t)offset,
		.len = device->page_bytes,
		.usr_data = (uintptr_t)data,
		.mode = MTD_OPS_PLACE_OOB,
	};
	const int error = control(device, MEMREAD, &request);

	if (error != -ENOTTY && error != -EOPNOTSUPP)
		return error ? error : (int)request.ecc_stats.max_bitflips;
#else
	(void)device;
	(void)offset;
	(void)data;
#endif
	return -EUCLEAN;
}

static int read_page(void *chip, uint32_t page, void *data)
{
	const struct device *device = chip;
	const off_t offset = (off_t)page * device->page_bytes;
	int result = -EBADMSG;

	for (int attempt = 0; attempt < READ_ATTEMPTS && result == -EBADMSG; attempt++)
		result = read_counting(device, offset, data);
	if (result > 0 && (uint32_t)result >= device->bitflip_threshold)
		return judge_weak_page(device, offset, data);
	return result;
}

static int program_page(void *chip, uint32_t page, const void *data)
{
	const struct device *device = chip;
	const off_t offset = (off_t)page * device->page_bytes;

	return transferred(device, pwrite(device->fd, data, device->page_bytes, offset));
}

static int erase_block(void *chip, uint32_t block)
{
	const struct device *device = chip;
	struct erase_info_user64 range = { (uint64_t)block * device->block_bytes,
					   device->block_bytes };

	return control(device, MEMERASE64, &range);
}

static int control_block(const struct device *device, unsigned long request, uint32_t block)
{
	int64_t offset = (int64_t)block * device->block_bytes;

	return control(device, request, &offset);
}

static int is_bad(void *chip, uint32_t block)
{
	const int result = control_block(chip, MEMGETBADBLOCK, block);

	return result > 0 ? 1 : result;
}

static int mark_bad(void *chip, uint32_t block)
{
	return control_block(chip, MEMSETBADBLOCK, block);
}

static const struct mafs_mtd_functions functions = {
	.read = read_page,
	.program = program_page,
	.erase = erase_block,
	.is_bad = is_bad,
	.mark_bad = mark_bad,
};

/* The kernel's own threshold; any corrected bit if sysfs does not say. */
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
	const char *remedy = error == -EACCES ? "run as a user who may write it, or only read it"
					      : "see /proc/mtd for the devices there are";

	return message_set(why, error, "cannot use %s: %s; %s", path,
			   message_error_text(error, buffer, sizeof buffer), remedy);
}

/* Opening some other kind of device could do something, so look first. */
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

static int open_locked(struct device *device, bool read_only, struct mafs_message *why)
{
	device->fd = open(device->path, (read_only ? O_RDONLY : O_RDWR) | O_CLOEXEC);
	if (device->fd < 0)
		return cannot_use(device->path, -errno, why);
	if (flock(device->fd, (read_only ? LOCK_SH : LOCK_EX) | LOCK_NB) == 0)
		return 0;
	if (errno != EWOULDBLOCK)
		return cannot_use(device->path, -errno, why);
	return message_set(why, -EBUSY, "%s is in use; unmount it first", device->path);
}

static int describe(struct device *device, struct mafs_mtd *handle, struct mafs_message *why)
{
	struct mtd_info_user info;
	const int error = control(device, MEMGETINFO, &info);
	const off_t bytes = lseek(device->fd, 0, SEEK_END); /* info.size has only 32 bits */

	if (error || bytes < 0)
		return cannot_use(device->path, error ? error : -errno, why);
	if (!mtd_type_is_nand_user(&info))
		return message_set(why, -ENOTSUP, "%s is %s; give a raw NAND device", device->path,
				   info.type == MTD_NORFLASH ? "NOR flash" : "not NAND flash");
	if (info.writesize < MAFS_MIN_PAGE_BYTES || info.erasesize < info.writesize)
		return message_set(why, -ENOTSUP,
				   "%s has pages of %u bytes; give a chip with pages of %d or more",
				   device->path, info.writesize, MAFS_MIN_PAGE_BYTES);
	device->page_bytes = info.writesize;
	device->block_bytes = info.erasesize;
	device->bitflip_threshold = read_bitflip_threshold(device->number);
	*handle = (struct mafs_mtd){
		.functions = &functions,
		.chip = device,
		.geometry = {
			.page_bytes = info.writesize,
			.block_pages = info.erasesize / info.writesize,
			.blocks = (uint32_t)(bytes / info.erasesize),
			.paired_pages = info.type == MTD_MLCNANDFLASH &&
					!(info.flags & MTD_SLC_ON_MLC_EMULATION),
		},
	};
	return 0;
}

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

static int add_device(struct mafs_linux_mtd *mtd, const char *path, bool read_only,
		      struct mafs_message *why)
{
	const uint32_t index = mtd->count++;
	struct device *device = &mtd->devices[index];

	*device = (struct device){ .fd = -1, .path = strdup(path) };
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
		if (devices->devices[i].fd >= 0)
			close(devices->devices[i].fd);
		free(devices->devices[i].path);
	}
	free(devices);
}

struct mafs_array mafs_linux_mtd_array(struct mafs_linux_mtd *devices)
{
	return (struct mafs_array){ devices->handles, devices->count };
}

static int check_device_blank(const struct mafs_mtd *handle, uint8_t *page,
			      struct mafs_message *why)
{
	struct device *device = handle->chip;

	for (uint32_t block = 0; block < handle->geometry.blocks; block++) {
		int result = is_bad(device, block);

		if (result > 0)
			continue;
		if (result == 0)
			result = read_page(device, block * handle->geometry.block_pages, page);
		if (result < 0 && result != -EUCLEAN && result != -EBADMSG)
			return cannot_use(device->path, result, why);
		if (result == -EBADMSG || !bytes_all(page, device->page_bytes, 0xff))
			return message_set(why, -ENOTEMPTY,
					   "%s is not blank; use --force to overwrite it",
					   device->path);
	}
	return 0;
}

int mafs_linux_mtd_check_blank(struct mafs_linux_mtd *devices, struct mafs_message *why)
{
	uint8_t *page = malloc(devices->devices->page_bytes);
	int error = 0;

	if (!page)
		return message_set(why, -ENOMEM, "out of memory; free some and try again");
	for (uint32_t i = 0; i < devices->count && !error; i++)
		error = check_device_blank(&devices->handles[i], page, why);
	free(page);
	return error;
}
