/* Files that are not sound images, or not ours to use. */
#include <sys/stat.h>
#include <unistd.h>

#include "nand/scratch.h"
#include "util/bytes.h"

/* Offsets from docs/internals/simulator-file.md. */
enum {
	VERSION_AT = 8,
	FEATURES_TO_READ_AT = 12,
	FEATURES_TO_WRITE_AT = 16,
	FEATURES_TO_IGNORE_AT = 20,
	BLOCK_COUNT_AT = 116,
	HEADER_FIELDS_END = 144,
	SECTOR = 512,
	BLOCKS_AT = 4096,
	BLOCK_RECORD = 32,
	SCARS_AT = 65536,
};

static const struct mafs_sim_options reading = { .clock = MAFS_CLOCK_VIRTUAL, .read_only = true };

static void expect_refusal(const char *path, const struct mafs_sim_options *options, int error,
			   const char *words)
{
	struct mafs_message why;
	struct mafs_sim *sim;

	assert_int_equal(mafs_sim_open(path, options, &sim, &why), error);
	if (!strstr(why.text, words))
		fail_msg("'%s' lacks '%s'", why.text, words);
}

/* Changes four bytes of a record and mends its checksum. */
static void forge(const char *path, off_t record, size_t size, size_t at, uint32_t value)
{
	uint8_t bytes[SECTOR];
	struct writer field = writer_over(bytes + at, 4), crc = writer_over(bytes + size - 4, 4);

	scratch_peek(path, record, bytes, size);
	write_u32(&field, value);
	write_u32(&crc, bytes_crc(0, bytes, size - 4));
	scratch_poke(path, record, bytes, size);
}

static void missing_and_foreign_files_are_named_and_left_alone(void **state)
{
	const struct scratch *scratch = *state;
	const struct mafs_sim_config config = rig_config();
	char long_path[PATH_MAX] = "";
	struct mafs_sim *sim;

	expect_refusal(scratch->image, NULL, -ENOENT, "/image: no such file");
	for (size_t i = 0; i < 900; i++)
		long_path[i] = i % 9 ? 'x' : '/';
	expect_refusal(long_path, NULL, -ENOENT, "xx: no such file or directory: check the path");
	expect_refusal(scratch->directory, NULL, -EMEDIUMTYPE, "not a mafs image");
	expect_refusal(scratch->directory, &reading, -EMEDIUMTYPE, "not a mafs image");
	assert_int_equal(mkfifo(scratch->other, 0600), 0);
	expect_refusal(scratch->other, &reading, -EMEDIUMTYPE, "not a mafs image");
	scratch_poke(scratch->image, 0, "hello", 5);
	expect_refusal(scratch->image, NULL, -EMEDIUMTYPE, "not a mafs image");
	assert_int_equal(mafs_sim_create(scratch->image, &config, NULL, &sim, NULL), -EEXIST);
	assert_int_equal(scratch_crc(scratch->image), bytes_crc(0, "hello", 5));
}

static void a_truncated_image_is_refused(void **state)
{
	const struct scratch *scratch = *state;
	const off_t sizes[] = { 2 * 65536 + 160 * 32768 - 1, 4096, 512, 100, 8 };

	rig_close(scratch_create(scratch->image, NULL, NULL));
	for (size_t i = 0; i < COUNT_OF(sizes); i++) {
		assert_int_equal(truncate(scratch->image, sizes[i]), 0);
		expect_refusal(scratch->image, NULL, -EIO, "is truncated");
	}
}

static void versions_and_features_decide_who_may_open(void **state)
{
	const char *path = ((const struct scratch *)*state)->image;

	rig_close(scratch_create(path, NULL, NULL));
	forge(path, 0, SECTOR, FEATURES_TO_IGNORE_AT, 1);
	rig_close(scratch_open(path, NULL));
	forge(path, 0, SECTOR, FEATURES_TO_WRITE_AT, 0x80);
	expect_refusal(path, NULL, -EPROTONOSUPPORT, "read-only");
	rig_close(scratch_open(path, &reading));
	forge(path, 0, SECTOR, FEATURES_TO_READ_AT, 0x80);
	expect_refusal(path, &reading, -EPROTONOSUPPORT, "newer version");
	forge(path, 0, SECTOR, FEATURES_TO_READ_AT, 0);
	forge(path, 0, SECTOR, VERSION_AT, 2);
	expect_refusal(path, &reading, -EPROTONOSUPPORT, "newer version");
}

static void only_readers_share_an_image(void **state)
{
	const char *path = ((const struct scratch *)*state)->image;
	struct mafs_sim *sim = scratch_create(path, NULL, NULL);

	expect_refusal(path, NULL, -EBUSY, "in use");
	expect_refusal(path, &reading, -EBUSY, "in use");
	rig_close(sim);
	sim = scratch_open(path, &reading);
	expect_refusal(path, NULL, -EBUSY, "in use");
	rig_close(scratch_open(path, &reading));
	rig_close(sim);
}

static void a_damaged_record_costs_its_block_and_a_damaged_header_the_image(void **state)
{
	const char *path = ((const struct scratch *)*state)->image;
	struct mafs_sim *sim = scratch_create(path, NULL, &rig_virtual);

	rig_program_pages(sim, 0, 0, 20);
	scratch_poke(path, BLOCKS_AT + 12, "\3", 1);
	sim = scratch_reopen(sim, path);
	assert_int_equal(rig_find(sim, 0, 5), -EBADMSG);
	assert_int_equal(rig_find(sim, 0, 19), 19);
	assert_int_equal(rig_erase(sim, 0, 0), 0);
	rig_program_pages(sim, 0, 0, 1);
	rig_close(sim);
	scratch_poke(path, SECTOR + 8, "\1", 1);
	expect_refusal(path, NULL, -EIO, "damaged");
	forge(path, SECTOR, SECTOR, 8, 0);
	rig_close(scratch_open(path, NULL));
	forge(path, 0, SECTOR, BLOCK_COUNT_AT, UINT32_MAX);
	expect_refusal(path, NULL, -EIO, "damaged");
}

static void forge_at_random(const char *path, uint64_t *random)
{
	const uint32_t value = (uint32_t)random_next(random) >> random_below(random, 32);
	const uint64_t choice = random_below(random, 4);

	if (choice == 0)
		forge(path, 0, SECTOR, 24 + 4 * random_below(random, (HEADER_FIELDS_END - 24) / 4),
		      value);
	else if (choice == 1)
		forge(path, SECTOR, SECTOR, 4 * random_below(random, 24), value);
	else if (choice == 2)
		forge(path, BLOCKS_AT, BLOCK_RECORD, random_below(random, 22), value);
	else
		scratch_poke(path, SCARS_AT + (off_t)random_below(random, 32), &value,
			     sizeof(value));
}

static void expect_a_chips_answer(int result)
{
	assert_true(result >= 0 || result == -EUCLEAN || result == -EBADMSG || result == -EIO ||
		    result == -EPERM || result == -ENODEV);
}

static void exercise(struct mafs_sim *sim)
{
	const struct mafs_mtd *mtd = mafs_sim_array(sim).chips;
	uint8_t data[MAFS_MAX_PAGE_BYTES] = { 0 };

	for (uint32_t page = 0; page < 6; page++) {
		expect_a_chips_answer(mtd->functions->read(mtd->chip, page, data));
		expect_a_chips_answer(mtd->functions->program(mtd->chip, page, data));
	}
	expect_a_chips_answer(rig_erase(sim, 0, 0));
	rig_close(sim);
}

static void forged_images_are_refused_or_behave_as_chips(void **state)
{
	const char *path = ((const struct scratch *)*state)->image;
	struct mafs_sim *source = rig_create(NULL), *sim, *copy;
	uint64_t random = unit_seed(1);
	int opened = 0;

	rig_program_pages(source, 0, 0, 3);
	assert_int_equal(mafs_sim_flip_bits(source, 0, 1, 1), 0);
	for (int round = 0; round < 400; round++) {
		int error;

		unlink(path);
		assert_int_equal(mafs_sim_copy(source, path, NULL, &sim, NULL), 0);
		rig_close(sim);
		for (int i = 0; i < 3; i++)
			forge_at_random(path, &random);
		error = mafs_sim_open(path, &rig_virtual, &sim, NULL);
		if (error) {
			assert_int_equal(error, -EIO);
			continue;
		}
		assert_int_equal(mafs_sim_copy(sim, NULL, &rig_virtual, &copy, NULL), 0);
		exercise(sim);
		exercise(copy);
		opened++;
	}
	assert_in_range(opened, 100, 399);
	rig_close(source);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		scratch_test(missing_and_foreign_files_are_named_and_left_alone),
		scratch_test(a_truncated_image_is_refused),
		scratch_test(versions_and_features_decide_who_may_open),
		scratch_test(only_readers_share_an_image),
		scratch_test(a_damaged_record_costs_its_block_and_a_damaged_header_the_image),
		scratch_test(forged_images_are_refused_or_behave_as_chips),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
