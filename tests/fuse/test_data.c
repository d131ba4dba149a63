/* A file's contents, through the kernel. */
#include <stdalign.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/statvfs.h>

#include "fuse/mounted.h"
#include "util/number.h"

#define BLOCK ((off_t)4096)

static uint64_t free_blocks(void)
{
	struct statvfs space;

	assert_ok(statvfs(".", &space));
	return space.f_bavail;
}

/* Writes incompressible data, and returns how much of it was taken. */
static uint64_t write_noise(int fd, uint64_t bytes)
{
	uint64_t words[8192], seed = 1, done = 0;

	while (done < bytes) {
		for (size_t i = 0; i < COUNT_OF(words); i++)
			words[i] = random_next(&seed);
		const ssize_t taken =
			write(fd, words, (size_t)min_u64(sizeof(words), bytes - done));

		if (taken <= 0)
			break;
		done += (uint64_t)taken;
	}
	return done;
}

static void holes_are_punched_found_and_not_counted(void **state)
{
	const int fd = mounted_create("holes", "");
	const off_t far = (off_t)1 << 40;

	(void)state;
	assert_int_equal(write_noise(fd, 4 * BLOCK), 4 * BLOCK);
	assert_int_equal(pwrite(fd, "end", 3, far), 3);
	assert_ok(fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, BLOCK, 2 * BLOCK));
	assert_int_equal(lseek(fd, 0, SEEK_HOLE), BLOCK);
	assert_int_equal(lseek(fd, BLOCK, SEEK_DATA), 3 * BLOCK);
	assert_int_equal(lseek(fd, 4 * BLOCK, SEEK_DATA), far);
	assert_fails(lseek(fd, far + 3, SEEK_DATA), ENXIO);
	assert_fails(lseek(fd, -1, SEEK_HOLE), ENXIO);
	mounted_expect(fd, BLOCK, "\0\0\0", 3);
	mounted_expect(fd, far, "end", 3);
	assert_in_range(mounted_stat("holes").stx_blocks, 17, 24);
	close(fd);
}

static void fallocate_checks_the_space_and_sets_the_size(void **state)
{
	const int fd = mounted_create("allocated", "");

	(void)state;
	assert_ok(fallocate(fd, 0, 0, 10000));
	assert_ok(fallocate(fd, FALLOC_FL_KEEP_SIZE, 0, 20000));
	assert_fails(fallocate(fd, 0, 0, (off_t)1 << 30), ENOSPC);
	assert_fails(fallocate(fd, FALLOC_FL_COLLAPSE_RANGE, 0, BLOCK), EOPNOTSUPP);
	assert_int_equal(mounted_stat("allocated").stx_size, 10000);
	close(fd);
}

static void stores_to_a_shared_mapping_arrive(void **state)
{
	const int fd = mounted_create("mapped", "");

	(void)state;
	assert_ok(ftruncate(fd, 3 * BLOCK));
	char *pages = mmap(NULL, 3 * BLOCK, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	assert_ptr_not_equal(pages, MAP_FAILED);
	memcpy(pages + BLOCK - 2, "across", sizeof("across"));
	assert_ok(msync(pages, 3 * BLOCK, MS_SYNC));
	assert_ok(munmap(pages, 3 * BLOCK));
	mounted_expect(fd, BLOCK - 2, "across", sizeof("across"));
	close(fd);
}

static void direct_append_and_truncating_opens_agree_with_the_cache(void **state)
{
	alignas(BLOCK) char block[BLOCK];
	const int fd = mounted_create("modes", "cached");
	const int direct = open("modes", O_RDWR | O_DIRECT | O_SYNC);
	const int append = open("modes", O_WRONLY | O_APPEND);

	(void)state;
	assert_int_equal(read(direct, block, sizeof(block)), 6);
	assert_memory_equal(block, "cached", 6);
	memset(block, 'd', sizeof(block));
	assert_int_equal(pwrite(direct, block, sizeof(block), 0), sizeof(block));
	assert_int_equal(write(append, "tail", 4), 4);
	assert_int_equal(pread(fd, block, 6, BLOCK - 2), 6);
	assert_memory_equal(block, "ddtail", 6);
	assert_ok(close(open("modes", O_WRONLY | O_TRUNC)));
	assert_int_equal(mounted_stat("modes").stx_size, 0);
	close(append);
	close(direct);
	close(fd);
}

static void locks_exclude_each_other(void **state)
{
	const int first = mounted_create("locked", "x"), second = open("locked", O_RDWR);
	const struct flock range = { .l_type = F_WRLCK, .l_len = 1 };

	(void)state;
	assert_ok(flock(first, LOCK_EX));
	assert_fails(flock(second, LOCK_SH | LOCK_NB), EWOULDBLOCK);
	assert_ok(fcntl(first, F_OFD_SETLK, &range));
	assert_fails(fcntl(second, F_OFD_SETLK, &range), EAGAIN);
	close(first);
	assert_ok(fcntl(second, F_OFD_SETLK, &range));
	close(second);
}

/* The kernel lets go of an inode in the background, and a loaded machine may be slow to. */
static void await_free_blocks(uint64_t least)
{
	for (int tries = 0; tries < 3000 && free_blocks() < least; tries++)
		usleep(10000);
	assert_true(free_blocks() >= least);
}

static void an_unlinked_file_keeps_its_data_and_space_until_it_is_closed(void **state)
{
	const uint64_t before = free_blocks();
	const int fd = mounted_create("orphan", "alive");
	struct stat info;

	(void)state;
	assert_ok(unlink("orphan"));
	assert_int_equal(write_noise(fd, 4 * MIB), 4 * MIB);
	mounted_expect(fd, 0, "alive", 5);
	assert_ok(fstat(fd, &info));
	assert_int_equal(info.st_nlink, 0);
	assert_true(free_blocks() < before - 1000);
	close(fd);
	await_free_blocks(before - 8);
}

static void what_statfs_offers_fits_and_comes_back(void **state)
{
	(void)state;
	for (int round = 0; round < 2; round++) {
		const int fd = mounted_create("full", "");
		const uint64_t offered = free_blocks();

		assert_true(write_noise(fd, UINT64_MAX) >= offered * BLOCK);
		assert_int_equal(errno, ENOSPC);
		assert_ok(fsync(fd));
		close(fd);
		assert_ok(unlink("full"));
		await_free_blocks(offered - 8);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(holes_are_punched_found_and_not_counted),
		cmocka_unit_test(fallocate_checks_the_space_and_sets_the_size),
		cmocka_unit_test(stores_to_a_shared_mapping_arrive),
		cmocka_unit_test(direct_append_and_truncating_opens_agree_with_the_cache),
		cmocka_unit_test(locks_exclude_each_other),
		cmocka_unit_test(an_unlinked_file_keeps_its_data_and_space_until_it_is_closed),
		cmocka_unit_test(what_statfs_offers_fits_and_comes_back),
	};

	mounted_enter();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
