#include "nand/linux_chip.h"

#include <errno.h>
#include <mtd/mtd-user.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "util/number.h"

/* Partitions of a chip share its ECC counters, so a failure in them may be a neighbour's. */
enum { READ_ATTEMPTS = 3 };

/* The bits that ECC corrected in a page. */
struct corrections {
	uint32_t total, worst_sector;
};

int linux_chip_ioctl(int fd, unsigned long request, void *argument)
{
	int result;

	do {
		result = ioctl(fd, request, argument);
	} while (result < 0 && errno == EINTR);
	return result < 0 ? -errno : result;
}

static int control(const struct linux_chip *chip, unsigned long request, void *argument)
{
	return chip->control(chip->fd, request, argument);
}

/* Turns the result of pread() or pwrite() into 0 or an error. A partial page is -EIO. */
static int transferred(const struct linux_chip *chip, ssize_t bytes)
{
	if (bytes < 0)
		return -errno;
	return (size_t)bytes == chip->page_bytes ? 0 : -EIO;
}

/*
 * MEMREAD reports the corrections of this very read. Returns -ENOTTY before Linux 6.1, and with a
 * driver that does not support it.
 */
static int read_with_memread(const struct linux_chip *chip, off_t offset, void *data,
			     struct corrections *found)
{
#ifdef MEMREAD
	struct mtd_read_req request = {
		.start = (uint64_t)offset,
		.len = chip->page_bytes,
		.usr_data = (uintptr_t)data,
		.mode = MTD_OPS_PLACE_OOB,
	};
	const int error = control(chip, MEMREAD, &request);

	if (error == -EOPNOTSUPP || error == -ENOSYS)
		return -ENOTTY;
	found->total = request.ecc_stats.corrected_bitflips;
	found->worst_sector = request.ecc_stats.max_bitflips;
	/* Here the kernel says EUCLEAN for any corrected bit, whatever its threshold. */
	return error == -EUCLEAN ? 0 : error;
#else
	(void)chip;
	(void)offset;
	(void)data;
	(void)found;
	return -ENOTTY;
#endif
}

/*
 * A plain read() succeeds whatever ECC found, so this compares the chip's ECC counters before and
 * after. Those cannot tell sectors apart, so all corrections are taken to be in one sector.
 */
static int read_between_counts(const struct linux_chip *chip, off_t offset, void *data,
			       struct corrections *found)
{
	struct mtd_ecc_stats before, after;
	int error = control(chip, ECCGETSTATS, &before);

	if (!error)
		error = transferred(chip, pread(chip->fd, data, chip->page_bytes, offset));
	if (!error)
		error = control(chip, ECCGETSTATS, &after);
	if (error)
		return error;
	found->total = found->worst_sector = after.corrected - before.corrected;
	return after.failed != before.failed ? -EBADMSG : 0;
}

/* Uses MEMREAD until the kernel first refuses it, and the counters from then on. */
static int read_correcting(struct linux_chip *chip, off_t offset, void *data,
			   struct corrections *found)
{
	int error = chip->lacks_memread ? -ENOTTY : read_with_memread(chip, offset, data, found);

	if (error != -ENOTTY)
		return error;
	chip->lacks_memread = true;
	error = -EBADMSG;
	for (int attempt = 0; attempt < READ_ATTEMPTS && error == -EBADMSG; attempt++)
		error = read_between_counts(chip, offset, data, found);
	return error;
}

/* Returns -EUCLEAN by the kernel's own threshold, so data moves when UBI would move it. */
static int read_page(void *context, uint32_t page, void *data)
{
	struct linux_chip *chip = context;
	struct corrections found = { 0 };
	const int error = read_correcting(chip, (off_t)page * chip->page_bytes, data, &found);

	if (error)
		return error;
	chip->ecc.bits += found.total;
	if (found.worst_sector && found.worst_sector >= chip->bitflip_threshold)
		return -EUCLEAN;
	return (int)min_u32(found.worst_sector, INT32_MAX);
}

/*
 * The kernel gives a write-protected chip's programs and erases the EIO of a failed block. Only a
 * write of OOB bytes gets EROFS, so this writes one that changes no bit. On paired pages even that
 * could harm data, so the block must be one whose contents are being given up.
 */
static bool is_write_protected(const struct linux_chip *chip, uint32_t block)
{
	uint8_t erased = 0xff;
	struct mtd_oob_buf64 request = { .start = (uint64_t)block * chip->block_bytes,
					 .length = sizeof erased,
					 .usr_ptr = (uintptr_t)&erased };

	return control(chip, MEMWRITEOOB64, &request) == -EROFS;
}

/* After -EIO the caller erases a spare or marks the block, and those notice write protection. */
static int program_page(void *context, uint32_t page, const void *data)
{
	const struct linux_chip *chip = context;
	const off_t offset = (off_t)page * chip->page_bytes;

	return transferred(chip, pwrite(chip->fd, data, chip->page_bytes, offset));
}

static int erase_block(void *context, uint32_t block)
{
	const struct linux_chip *chip = context;
	struct erase_info_user64 range = { (uint64_t)block * chip->block_bytes, chip->block_bytes };
	const int error = control(chip, MEMERASE64, &range);

	return error == -EIO && is_write_protected(chip, block) ? -EACCES : error;
}

static int control_block(const struct linux_chip *chip, unsigned long request, uint32_t block)
{
	int64_t offset = (int64_t)block * chip->block_bytes;

	return control(chip, request, &offset);
}

static int is_bad(void *chip, uint32_t block)
{
	const int result = control_block(chip, MEMGETBADBLOCK, block);

	return result > 0 ? 1 : result;
}

/* On a protected chip the kernel would list the block as bad, though it cannot write the mark. */
static int mark_bad(void *chip, uint32_t block)
{
	return is_write_protected(chip, block) ? -EACCES
					       : control_block(chip, MEMSETBADBLOCK, block);
}

static const struct mafs_mtd_functions functions = {
	.read = ecc_counter_read,
	.program = program_page,
	.erase = erase_block,
	.is_bad = is_bad,
	.mark_bad = mark_bad,
};

struct mafs_mtd linux_chip_handle(struct linux_chip *chip, struct mafs_geometry geometry)
{
	chip->ecc.read = read_page;
	chip->page_bytes = geometry.page_bytes;
	chip->block_bytes = geometry.page_bytes * geometry.block_pages;
	return (struct mafs_mtd){ .functions = &functions, .chip = chip, .geometry = geometry };
}
