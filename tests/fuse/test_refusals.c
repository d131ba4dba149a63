/* What a write that does not fit leaves behind, in the file and in the kernel's cache. */
#include <stdalign.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "fuse/mounted.h"
#include "util/number.h"

enum { PAGE = 4096, FILE_BYTES = 256 * PAGE };

static alignas(PAGE) char old_bytes[FILE_BYTES], new_bytes[FILE_BYTES], found[FILE_BYTES];

struct files {
	int target, filler;
};

/* The target is all in the kernel's cache, and the volume has no room for another block. */
static int fill_volume(void **state)
{
	static struct files files;

	files.target = mounted_create("target", "");
	files.filler = mounted_create("filler", "");
	assert_int_equal(write(files.target, old_bytes, FILE_BYTES), FILE_BYTES);
	do {
		while (write(files.filler, new_bytes, FILE_BYTES) > 0)
			;
		assert_ok(fsync(files.filler));
	} while (write(files.filler, new_bytes, PAGE) > 0);
	assert_int_equal(errno, ENOSPC);
	*state = &files;
	return 0;
}

static int empty_volume(void **state)
{
	const struct files *files = *state;

	return ftruncate(files->filler, 0) || close(files->target) || close(files->filler) ||
	       unlink("target") || unlink("filler");
}

static void make_room(const struct files *files, off_t bytes)
{
	assert_ok(ftruncate(files->filler, lseek(files->filler, 0, SEEK_END) - bytes));
	assert_ok(fsync(files->filler));
}

/* First as the kernel has it, and then as the daemon has it. */
static void expect_from(int fd, off_t offset, const char *expected)
{
	const size_t bytes = FILE_BYTES - (size_t)offset;

	assert_int_equal(pread(fd, found, bytes, offset), bytes);
	assert_memory_equal(found, expected + offset, bytes);
	mounted_expect(fd, offset, expected + offset, bytes);
}

static void a_refused_write_is_not_read_back(void **state)
{
	static const struct {
		off_t offset;
		size_t bytes;
	} writes[] = {
		{ 0, PAGE }, { 10, 200 }, { PAGE - 1, 2 }, { 100, 20000 }, { 0, FILE_BYTES }
	};
	const struct files *files = *state;

	for (int round = 0; round < 20; round++) {
		for (size_t i = 0; i < COUNT_OF(writes); i++) {
			const off_t offset = writes[i].offset;
			const size_t bytes = writes[i].bytes;

			assert_int_equal(pread(files->target, found, bytes, offset), bytes);
			assert_fails(pwrite(files->target, new_bytes, bytes, offset), ENOSPC);
			assert_int_equal(pread(files->target, found, bytes, offset), bytes);
			assert_memory_equal(found, old_bytes + offset, bytes);
		}
	}
}

/* The kernel keeps such a page locked until the reply, so dropping it first would never end. */
static void a_write_into_part_of_an_uncached_page_is_refused_too(void **state)
{
	const struct files *files = *state;

	assert_int_equal(posix_fadvise(files->target, 0, 0, POSIX_FADV_DONTNEED), 0);
	for (int round = 0; round < 10; round++)
		assert_fails(pwrite(files->target, new_bytes, 2 * PAGE + 10, 0), ENOSPC);
	expect_from(files->target, 0, old_bytes);
}

static void a_refused_write_does_not_go_out_with_a_later_store(void **state)
{
	const struct files *files = *state;
	char *page = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, files->target, 0);

	assert_ptr_not_equal(page, MAP_FAILED);
	assert_memory_equal(page, old_bytes, PAGE);
	assert_fails(pwrite(files->target, new_bytes, PAGE, 0), ENOSPC);
	make_room(files, FILE_BYTES);
	page[0] = old_bytes[0];
	assert_ok(msync(page, PAGE, MS_SYNC));
	assert_ok(munmap(page, PAGE));
	expect_from(files->target, 0, old_bytes);
}

static void a_short_write_changes_only_what_it_counts(void **state)
{
	const struct files *files = *state;

	make_room(files, FILE_BYTES / 2);
	const ssize_t taken = pwrite(files->target, new_bytes, FILE_BYTES, 0);

	assert_in_range(taken, 1, FILE_BYTES - 1);
	expect_from(files->target, taken, old_bytes);
	mounted_expect(files->target, 0, new_bytes, (size_t)taken);
}

static void a_direct_write_is_taken_whole_or_not_at_all(void **state)
{
	const struct files *files = *state;
	const int direct = open("target", O_WRONLY | O_DIRECT);

	make_room(files, FILE_BYTES / 2);
	assert_fails(pwrite(direct, new_bytes, FILE_BYTES, 0), ENOSPC);
	assert_fails(pwrite(direct, new_bytes, FILE_BYTES, FILE_BYTES), ENOSPC);
	assert_int_equal(mounted_stat("target").stx_size, FILE_BYTES);
	expect_from(files->target, 0, old_bytes);
	assert_int_equal(pwrite(direct, new_bytes, PAGE, 0), PAGE);
	close(direct);
}

static void write_back_that_fits_only_in_steps_loses_nothing(void **state)
{
	const struct files *files = *state;
	char *pages = mmap(NULL, FILE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, files->target, 0);

	assert_ptr_not_equal(pages, MAP_FAILED);
	make_room(files, FILE_BYTES / 2);
	memcpy(pages, new_bytes, FILE_BYTES);
	assert_ok(msync(pages, FILE_BYTES, MS_SYNC));
	assert_ok(munmap(pages, FILE_BYTES));
	expect_from(files->target, 0, new_bytes);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, fill_volume, empty_volume)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_refused_write_is_not_read_back),
		TEST(a_write_into_part_of_an_uncached_page_is_refused_too),
		TEST(a_refused_write_does_not_go_out_with_a_later_store),
		TEST(a_short_write_changes_only_what_it_counts),
		TEST(a_direct_write_is_taken_whole_or_not_at_all),
		TEST(write_back_that_fits_only_in_steps_loses_nothing),
	};

	mounted_enter();
	mounted_make_noise(old_bytes, FILE_BYTES, 1);
	mounted_make_noise(new_bytes, FILE_BYTES, 2);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
