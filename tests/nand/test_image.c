/* What an image keeps. */
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "nand/scratch.h"

static const struct mafs_sim_options reading = { .clock = MAFS_CLOCK_VIRTUAL, .read_only = true };

static void write_and_read_back(const char *path, bool no_uring)
{
	const struct mafs_sim_options options = { .clock = MAFS_CLOCK_VIRTUAL,
						  .no_uring = no_uring };
	struct mafs_sim *sim = scratch_create(path, NULL, &options);
	struct batch *batch = rig_batch(300, 0);

	rig_run(sim, 3, batch->ops, 300);
	rig_close(sim);
	sim = scratch_open(path, &options);
	for (uint32_t i = 0; i < 300; i++) {
		assert_int_equal(batch->ops[i].result, 0);
		batch->ops[i].kind = MAFS_OP_READ;
		batch->ops[i].address = i < 150 ? i + 1 : i * 37 % 320;
	}
	rig_run(sim, 3, batch->ops, 300);
	for (uint32_t i = 0; i < 300; i++) {
		const uint32_t page = batch->ops[i].address;

		assert_int_equal(batch->ops[i].result, 0);
		assert_int_equal(rig_identify(batch->pages[i]), page < 300 ? page : FOUND_ERASED);
	}
	assert_int_equal(rig_program(sim, 3, 299, 0), -EPERM);
	assert_int_equal(rig_program(sim, 3, 300, 0), 0);
	free(batch);
	rig_close(sim);
}

static void io_uring_and_its_fallback_make_the_same_image(void **state)
{
	const struct scratch *scratch = *state;

	write_and_read_back(scratch->image, false);
	write_and_read_back(scratch->other, true);
	assert_int_equal(scratch_crc(scratch->image), scratch_crc(scratch->other));
}

static void the_configuration_is_remembered(void **state)
{
	const struct scratch *scratch = *state;
	const struct mafs_sim_config config = {
		{ "mine", 4096, 224, 32, 8, 11, 22, 33, 40000000, 77, true, 1024, 12, 23, 34 },
		3,
		50,
		4.5,
		1e-7,
		UINT64_MAX,
		2,
	};
	struct mafs_sim *sim =
		scratch_reopen(scratch_create(scratch->image, &config, NULL), scratch->image);
	const struct mafs_sim_config *kept = mafs_sim_config(sim);
	const struct mafs_profile *chip = &kept->profile;

	assert_string_equal(chip->name, "mine");
	assert_true(chip->page_bytes == 4096 && chip->oob_bytes == 224 && chip->block_pages == 32);
	assert_true(chip->read_ns == 11 && chip->program_ns == 22 && chip->erase_ns == 33);
	assert_true(chip->bus_bytes_per_second == 40000000 && chip->ecc_bits == 8);
	assert_true(chip->endurance == 77 && chip->paired_pages);
	assert_true(chip->ecc_sector_bytes == 1024 && kept->channels == 2);
	assert_true(chip->upper_read_ns == 12 && chip->upper_program_ns == 23 &&
		    chip->ecc_ns == 34);
	assert_true(kept->chips == 3 && kept->blocks == 50 && kept->seed == UINT64_MAX);
	assert_true(kept->bad_block_percent == 4.5 &&
		    kept->bit_error_rate == config.bit_error_rate);
	assert_int_equal(rig_stats(sim).bad_blocks, 3 * 2);
	rig_close(sim);
}

static void add_every_fault(struct mafs_sim *sim)
{
	rig_program_pages(sim, 0, 0, 4);
	assert_int_equal(rig_erase(sim, 0, 5), 0);
	assert_int_equal(rig_mark_bad(sim, 0, 6), 0);
	assert_int_equal(mafs_sim_flip_bits(sim, 0, 1, 2), 0);
	assert_int_equal(mafs_sim_kill_chip(sim, 2), 0);
	assert_int_equal(mafs_sim_fail_program(sim, 3), 0);
	assert_int_equal(mafs_sim_fail_erase(sim, 1), 0);
	mafs_sim_power_cut(sim, 1, MAFS_TEAR_UNSTABLE);
	assert_int_equal(rig_program(sim, 0, 4, 4), -ESHUTDOWN);
}

static void find_every_fault(struct mafs_sim *sim)
{
	uint8_t data[RIG_PAGE_BYTES];

	assert_int_equal(mafs_sim_block_erases(sim, 0, 5), 1);
	assert_int_equal(rig_is_bad(sim, 0, 6), 1);
	assert_int_equal(rig_read(sim, 0, 1, data), 2);
	assert_int_equal(rig_identify(data), 1);
	assert_int_equal(rig_find(sim, 2, 0), -ENODEV);
	assert_int_equal(rig_program(sim, 1, 0, 0), 0);
	assert_int_equal(rig_program(sim, 1, 1, 1), -EIO);
	assert_int_equal(rig_erase(sim, 3, 0), -EIO);
	assert_int_equal(rig_find(sim, 0, 4), 4);
	rig_restart(sim);
	assert_int_equal(rig_find(sim, 0, 4), -EBADMSG);
}

static void faults_last_through_closing_and_every_kind_of_copy(void **state)
{
	const struct scratch *scratch = *state;
	struct mafs_sim *sim = scratch_create(scratch->image, NULL, &rig_virtual), *in_ram, *copy;

	add_every_fault(sim);
	sim = scratch_reopen(sim, scratch->image);
	assert_int_equal(mafs_sim_copy(sim, NULL, &rig_virtual, &in_ram, NULL), 0);
	assert_int_equal(mafs_sim_copy(in_ram, scratch->other, NULL, &copy, NULL), 0);
	copy = scratch_reopen(copy, scratch->other);
	find_every_fault(sim);
	find_every_fault(in_ram);
	find_every_fault(copy);
	sim = scratch_reopen(sim, scratch->image);
	assert_int_equal(rig_find(sim, 1, 0), 0);
	assert_int_equal(rig_find(sim, 1, 1), -EBADMSG);
	assert_int_equal(rig_erase(sim, 1, 0), -EIO);
	assert_int_equal(mafs_sim_replace_chip(sim, 0), 0);
	sim = scratch_reopen(sim, scratch->image);
	assert_int_equal(rig_find(sim, 0, 4), FOUND_ERASED);
	assert_int_equal(rig_is_bad(sim, 0, 6), 0);
	rig_close(sim);
	rig_close(in_ram);
	rig_close(copy);
}

static void age_and_read_counts_last(void **state)
{
	const struct scratch *scratch = *state;
	struct mafs_sim_config config = rig_config();
	uint8_t data[RIG_PAGE_BYTES], reads[4];
	struct mafs_sim *sim;

	config.bit_error_rate = 1e-7;
	sim = scratch_create(scratch->image, &config, &rig_virtual);
	rig_program_pages(sim, 0, 0, 1);
	for (int i = 0; i < 3; i++)
		assert_int_equal(rig_read(sim, 0, 0, data), 0);
	assert_int_equal(mafs_sim_age(sim, 100000), 0);
	sim = scratch_reopen(sim, scratch->image);
	assert_int_equal(rig_read(sim, 0, 0, data), -EBADMSG);
	rig_close(sim);
	scratch_peek(scratch->image, 4096 + 4, reads, sizeof(reads));
	assert_memory_equal(reads, "\4\0\0", sizeof(reads));
}

static void a_read_only_opening_changes_nothing(void **state)
{
	const struct scratch *scratch = *state;
	struct mafs_sim *sim = scratch_create(scratch->image, NULL, &rig_virtual);
	uint32_t crc;

	add_every_fault(sim);
	rig_close(sim);
	crc = scratch_crc(scratch->image);
	for (int round = 0; round < 2; round++) {
		sim = scratch_open(scratch->image, &reading);
		for (int i = 0; i < 1100; i++)
			assert_int_equal(rig_find(sim, 0, 4), 4);
		assert_int_equal(rig_program(sim, 1, 0, 0), -EROFS);
		assert_int_equal(rig_erase(sim, 0, 0), -EROFS);
		assert_int_equal(rig_mark_bad(sim, 0, 0), -EROFS);
		assert_int_equal(mafs_sim_age(sim, 1), -EROFS);
		assert_int_equal(mafs_sim_replace_chip(sim, 2), -EROFS);
		assert_int_equal(rig_sync(sim, 0), 0);
		mafs_sim_power_cut(sim, 0, MAFS_TEAR_RANDOM);
		rig_close(sim);
	}
	assert_int_equal(scratch_crc(scratch->image), crc);
}

static uint64_t disk_bytes(const char *path)
{
	struct stat status;

	assert_int_equal(stat(path, &status), 0);
	return (uint64_t)status.st_blocks * 512;
}

static void a_large_image_takes_space_only_for_programmed_pages(void **state)
{
	const struct scratch *scratch = *state;
	const struct mafs_sim_config config = { *mafs_preset_named("slc"), 4, 131072, 0, 0, 1, 0 };
	const uint32_t first = (config.blocks - 16) * 64;
	struct mafs_sim *sim = scratch_create(scratch->image, &config, &rig_virtual);

	assert_in_range(disk_bytes(scratch->image), 0, 256 * KIB);
	rig_program_pages(sim, 3, first, 16 * 64);
	sim = scratch_reopen(sim, scratch->image);
	assert_int_equal(rig_find(sim, 3, first + 1023), first + 1023);
	for (uint32_t block = config.blocks - 16; block < config.blocks; block++)
		assert_int_equal(rig_erase(sim, 3, block), 0);
	rig_close(sim);
	assert_in_range(disk_bytes(scratch->image), 0, 512 * KIB);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		scratch_test(io_uring_and_its_fallback_make_the_same_image),
		scratch_test(the_configuration_is_remembered),
		scratch_test(faults_last_through_closing_and_every_kind_of_copy),
		scratch_test(age_and_read_counts_last),
		scratch_test(a_read_only_opening_changes_nothing),
		scratch_test(a_large_image_takes_space_only_for_programmed_pages),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
