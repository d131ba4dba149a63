/* A file system in an image, on a host whose crash drops writes that were not flushed. */
#include <fcntl.h>
#include <mafs/check.h>
#include <mafs/file.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "nand/scratch.h"
#include "util/number.h"

enum { HOST_PAGE_BYTES = 4096, FILES = 4, FILE_BYTES = 50000, ROUNDS = 80 };

static struct host {
	const struct scratch *scratch;
	size_t bytes;
	uint8_t *disk; /* the image as of the last flush; NULL until the test begins */
	uint64_t random;
	uint32_t written, synced; /* rounds begun, and rounds acknowledged */
	uint32_t crashes;
} host;

/* Round r writes file r % FILES. */
static void fill(uint8_t *data, uint32_t round)
{
	uint64_t state = round;

	for (size_t i = 0; i < FILE_BYTES; i++)
		data[i] = (uint8_t)random_next(&state);
}

static struct mafs_file *open_for(struct mafs *fs, uint32_t round, unsigned flags)
{
	const char path[] = { '/', (char)('a' + round % FILES), '\0' };
	struct mafs_file *file = NULL;

	assert_int_equal(mafs_open(fs, path, flags, 0644, &file), 0);
	return file;
}

static bool holds(struct mafs *fs, uint32_t round)
{
	static uint8_t wanted[FILE_BYTES], got[FILE_BYTES];
	struct mafs_file *file = open_for(fs, round, MAFS_READ);

	fill(wanted, round);
	assert_int_equal(mafs_read(file, got, FILE_BYTES), FILE_BYTES);
	assert_int_equal(mafs_close(file), 0);
	return memcmp(got, wanted, FILE_BYTES) == 0;
}

static void assert_synced_rounds_survive(const char *path)
{
	const struct mafs_mount_options options = { .deterministic = true };
	struct mafs_sim *sim = scratch_open(path, &rig_virtual);
	const struct mafs_array array = mafs_sim_array(sim);
	struct mafs_check_result result;
	struct mafs *fs;

	assert_int_equal(mafs_mount(&array, &options, &fs, NULL), 0);
	for (uint32_t round = (uint32_t)excess(host.synced, FILES); round < host.synced; round++)
		assert_true(holds(fs, round) ||
			    (round + FILES < host.written && holds(fs, round + FILES)));
	assert_int_equal(mafs_unmount(fs, NULL), 0);
	assert_int_equal(mafs_check(&array, NULL, &result, NULL), 0);
	assert_int_equal(result.problems, 0);
	assert_int_equal(rig_stats(sim).violations, 0);
	rig_close(sim);
}

/* Each of the host's pages that was not flushed has this chance to be on the disk even so. */
static void crash(uint32_t kept_percent)
{
	uint8_t *left = malloc(host.bytes);

	assert_non_null(left);
	scratch_peek(host.scratch->image, 0, left, host.bytes);
	for (size_t at = 0; at < host.bytes; at += HOST_PAGE_BYTES)
		if (random_below(&host.random, 100) >= kept_percent)
			memcpy(left + at, host.disk + at,
			       (size_t)min_u64(HOST_PAGE_BYTES, host.bytes - at));
	scratch_poke(host.scratch->other, 0, left, host.bytes);
	free(left);
	assert_synced_rounds_survive(host.scratch->other);
	host.crashes++;
}

/* Takes the place of the C library's. Most is at stake in the moment before a flush. */
int fdatasync(int fildes)
{
	(void)fildes;
	if (host.disk) {
		crash(50);
		scratch_peek(host.scratch->image, 0, host.disk, host.bytes);
	}
	return 0;
}

static void watch(const struct scratch *scratch)
{
	struct stat status;

	assert_int_equal(stat(scratch->image, &status), 0);
	assert_int_equal(close(open(scratch->other, O_WRONLY | O_CREAT | O_CLOEXEC, 0600)), 0);
	host = (struct host){ .scratch = scratch,
			      .bytes = (size_t)status.st_size,
			      .disk = malloc((size_t)status.st_size),
			      .random = unit_seed(1) };
	assert_non_null(host.disk);
	scratch_peek(scratch->image, 0, host.disk, host.bytes);
}

static void write_round(struct mafs *fs)
{
	static uint8_t data[FILE_BYTES];
	const uint32_t round = host.written++;
	struct mafs_file *file = open_for(fs, round, MAFS_WRITE | MAFS_CREATE);

	fill(data, round);
	assert_int_equal(mafs_write(file, data, FILE_BYTES), FILE_BYTES);
	assert_int_equal(mafs_fsync(file), 0);
	host.synced++;
	assert_int_equal(mafs_close(file), 0);
}

static void what_was_synced_survives_a_crash_of_the_host(void **state)
{
	const struct scratch *scratch = *state;
	const struct mafs_sim_options synced = { .clock = MAFS_CLOCK_VIRTUAL, .host_sync = true };
	const struct mafs_format_options format = { .blank = true, .uuid = { 1 } };
	const struct mafs_mount_options options = { .deterministic = true };
	struct mafs_sim_config config = rig_config();
	struct mafs_stats last;
	struct mafs *fs;

	config.chips = 2;
	config.blocks = 48;
	struct mafs_sim *sim = scratch_create(scratch->image, &config, &synced);
	const struct mafs_array array = mafs_sim_array(sim);

	assert_int_equal(mafs_format(&array, &format, NULL), 0);
	watch(scratch);
	assert_int_equal(mafs_mount(&array, &options, &fs, NULL), 0);
	while (host.synced < ROUNDS) {
		write_round(fs);
		crash(0);
	}
	assert_int_equal(mafs_unmount(fs, &last), 0);
	rig_close(sim);
	/* Blocks were used a second time, and there was a crash within each round too. */
	assert_true(last.flash.total.erases > 20);
	assert_true(host.crashes >= 2 * ROUNDS);
	free(host.disk);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		scratch_test(what_was_synced_survives_a_crash_of_the_host),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
