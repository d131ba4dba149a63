/* The handle of a /dev/mtdN, over a file and a stand-in that answers ioctls as Linux does. */
#include <errno.h>
#include <mafs/file.h>
#include <mtd/mtd-user.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "nand/linux_chip.h"
#include "support/unit.h"

enum { PAGE_BYTES = 2048, BLOCK_PAGES = 16, BLOCKS = 128, THRESHOLD = 3 };

static struct kernel {
	FILE *file;
	struct linux_chip chip;
	struct mafs_mtd mtd;
	int memread_error;                    /* an old kernel's answer */
	uint32_t worst_sector, total, failed; /* what ECC meets in each read */
	uint32_t counts, marks;               /* calls of ECCGETSTATS and MEMSETBADBLOCK */
	bool protected, erases_fail;
} kernel;

#ifdef MEMREAD
static int answer_memread(int fd, struct mtd_read_req *request)
{
	/* NOLINTNEXTLINE(performance-no-int-to-ptr) */
	void *data = (void *)(uintptr_t)request->usr_data;

	if (kernel.memread_error)
		return kernel.memread_error;
	assert_int_equal(pread(fd, data, request->len, (off_t)request->start), PAGE_BYTES);
	request->ecc_stats =
		(struct mtd_read_req_ecc_stats){ kernel.failed, kernel.total, kernel.worst_sector };
	if (kernel.failed)
		return -EBADMSG;
	return kernel.total ? -EUCLEAN : 0;
}
#endif

static int answer_erase(int fd, const struct erase_info_user64 *range)
{
	uint8_t erased[PAGE_BYTES * BLOCK_PAGES];

	if (kernel.protected || kernel.erases_fail)
		return -EIO;
	memset(erased, 0xff, sizeof erased);
	assert_int_equal(pwrite(fd, erased, sizeof erased, (off_t)range->start), range->length);
	return 0;
}

static int answer(int fd, unsigned long request, void *argument)
{
	switch (request) {
#ifdef MEMREAD
	case MEMREAD:
		return answer_memread(fd, argument);
#endif
	case ECCGETSTATS: /* A read lies between each call and the next. */
		kernel.counts++;
		*(struct mtd_ecc_stats *)argument =
			(struct mtd_ecc_stats){ .corrected = kernel.counts * kernel.total,
						.failed = kernel.counts * kernel.failed };
		return 0;
	case MEMERASE64:
		return answer_erase(fd, argument);
	case MEMWRITEOOB64:
		return kernel.protected ? -EROFS : 0;
	case MEMSETBADBLOCK:
		kernel.marks++;
		return kernel.protected ? -EROFS : 0;
	case MEMGETBADBLOCK:
		return 0;
	default:
		return -ENOTTY;
	}
}

static int start(void **state)
{
	(void)state;
	kernel = (struct kernel){ .file = tmpfile() };
	assert_non_null(kernel.file);
	kernel.chip.fd = fileno(kernel.file);
	kernel.chip.control = answer;
	kernel.chip.bitflip_threshold = THRESHOLD;
	kernel.mtd = linux_chip_handle(
		&kernel.chip, (struct mafs_geometry){ PAGE_BYTES, BLOCK_PAGES, BLOCKS, false });
	return ftruncate(kernel.chip.fd, (off_t)PAGE_BYTES * BLOCK_PAGES * BLOCKS);
}

static int end(void **state)
{
	(void)state;
	return fclose(kernel.file);
}

static int read_with_flips(uint32_t worst_sector, uint32_t total)
{
	uint8_t written[PAGE_BYTES], got[PAGE_BYTES];

	kernel.worst_sector = worst_sector;
	kernel.total = total;
	memset(written, (int)total + 1, sizeof written);
	assert_int_equal(kernel.mtd.functions->program(kernel.mtd.chip, 5, written), 0);
	const int result = kernel.mtd.functions->read(kernel.mtd.chip, 5, got);

	assert_memory_equal(got, written, sizeof got);
	return result;
}

static void only_a_sector_at_the_threshold_makes_a_page_weak(void **state)
{
	(void)state;
#ifndef MEMREAD
	skip();
#endif
	assert_int_equal(read_with_flips(0, 0), 0);
	assert_int_equal(read_with_flips(1, 4), 1);
	assert_int_equal(read_with_flips(2, 8), 2);
	assert_int_equal(read_with_flips(3, 3), -EUCLEAN);
	kernel.failed = 1;
	assert_int_equal(read_with_flips(1, 1), -EBADMSG);
	assert_int_equal(ecc_counter_of(&kernel.mtd)->bits, 4 + 8 + 3);
}

static void an_old_kernel_is_judged_by_the_whole_page(void **state)
{
	(void)state;
	kernel.memread_error = -ENOTTY;
	assert_int_equal(read_with_flips(0, 0), 0);
	assert_int_equal(read_with_flips(1, 2), 2);
	assert_int_equal(read_with_flips(1, 4), -EUCLEAN);
	kernel.failed = 1;
	assert_int_equal(read_with_flips(1, 1), -EBADMSG);
	assert_int_equal(ecc_counter_of(&kernel.mtd)->bits, 2 + 4);
}

static void write_protection_is_not_a_failed_block(void **state)
{
	const struct mafs_mtd_functions *functions = kernel.mtd.functions;

	(void)state;
	kernel.protected = true;
	assert_int_equal(functions->erase(kernel.mtd.chip, 1), -EACCES);
	assert_int_equal(functions->mark_bad(kernel.mtd.chip, 1), -EACCES);
	assert_int_equal(kernel.marks, 0);
	kernel.protected = false;
	kernel.erases_fail = true;
	assert_int_equal(functions->erase(kernel.mtd.chip, 1), -EIO);
	assert_int_equal(functions->mark_bad(kernel.mtd.chip, 1), 0);
	assert_int_equal(kernel.marks, 1);
}

static void a_protected_chip_is_named_so_and_loses_no_block(void **state)
{
	const struct mafs_array array = { &kernel.mtd, 1 };
	struct mafs_format_options options = { .spare_percent = 5 };
	struct mafs_message why;
	struct mafs_stats last;
	struct mafs *fs;

	(void)state;
	kernel.protected = true;
	assert_int_equal(mafs_format(&array, &options, &why), -EACCES);
	assert_non_null(strstr(why.text, "write-protected"));
	kernel.protected = false;
	assert_int_equal(mafs_format(&array, &options, &why), 0);
	assert_int_equal(mafs_mount(&array, NULL, &fs, &why), 0);
	kernel.protected = true;
	/* The stand-in lets programs through, so this goes on until the first erase. */
	for (int i = 0; i < BLOCKS * BLOCK_PAGES; i++)
		if (mafs_mkdir(fs, "/dir", 0755) || mafs_sync(fs) || mafs_rmdir(fs, "/dir"))
			break;
	(void)mafs_unmount(fs, &last);
	assert_non_null(strstr(last.read_only_reason.text, "write-protected"));
	assert_int_equal(last.flash.replaced_blocks, 0);
	assert_int_equal(kernel.marks, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(only_a_sector_at_the_threshold_makes_a_page_weak,
						start, end),
		cmocka_unit_test_setup_teardown(an_old_kernel_is_judged_by_the_whole_page, start,
						end),
		cmocka_unit_test_setup_teardown(write_protection_is_not_a_failed_block, start, end),
		cmocka_unit_test_setup_teardown(a_protected_chip_is_named_so_and_loses_no_block,
						start, end),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
