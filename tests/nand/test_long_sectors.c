/* ECC over sectors of 1 KiB, as the datasheets of MLC and TLC chips give it. */
#include "nand/image_format.h"
#include "nand/rig.h"

static struct mafs_sim_config long_config(void)
{
	struct mafs_sim_config config = rig_config();

	config.profile.oob_bytes = 2 + 2 * 70; /* the marker, and 14 x 40 bits for each sector */
	config.profile.ecc_bits = 40;
	config.profile.ecc_sector_bytes = 1024;
	return config;
}

static void the_whole_strength_serves_one_sector(void **state)
{
	static const struct {
		uint32_t more_bits;
		int result;
	} steps[] = { { 29, 29 }, { 1, -EUCLEAN }, { 10, -EUCLEAN }, { 1, -EBADMSG } };
	const struct mafs_sim_config config = long_config();
	struct mafs_sim *sim = rig_create(&config);
	uint8_t data[RIG_PAGE_BYTES];

	(void)state;
	rig_program_pages(sim, 0, 0, 1);
	for (size_t i = 0; i < COUNT_OF(steps); i++) {
		assert_int_equal(mafs_sim_flip_bits(sim, 0, 0, steps[i].more_bits), 0);
		assert_int_equal(rig_read(sim, 0, 0, data), steps[i].result);
		assert_int_equal(rig_identify(data),
				 steps[i].result == -EBADMSG ? FOUND_RUBBISH : 0);
	}
	rig_close(sim);
}

/* A sector has 8,752 bits, so 8.75 flips on average, and the worse of two has 10.4. */
static void decay_counts_over_the_whole_sector(void **state)
{
	enum { PAGES = 200 };
	struct mafs_sim_config config = long_config();
	uint8_t data[RIG_PAGE_BYTES];
	int bits = 0;

	(void)state;
	config.bit_error_rate = 1e-3;
	struct mafs_sim *sim = rig_create(&config);

	for (uint32_t page = 0; page < PAGES; page++)
		bits += rig_read(sim, 0, page, data);
	assert_in_range(bits, 9.7 * PAGES, 11.1 * PAGES);
	rig_close(sim);
}

static void the_parity_must_fit_and_the_sector_must_exist(void **state)
{
	struct mafs_profile profile = long_config().profile;

	(void)state;
	profile.oob_bytes--;
	assert_int_equal(mafs_profile_check(&profile, NULL), -EINVAL);
	profile = long_config().profile;
	profile.ecc_sector_bytes = 2048;
	assert_int_equal(mafs_profile_check(&profile, NULL), -EINVAL);
}

static void only_an_image_with_long_sectors_has_the_feature(void **state)
{
	enum { TO_READ_OFFSET = 12 };
	uint8_t plain[IMAGE_HEADER_BYTES], header[IMAGE_HEADER_BYTES];
	struct mafs_sim_config config = rig_config();

	(void)state;
	image_encode_header(&config, plain);
	config.profile.ecc_sector_bytes = 512;
	image_encode_header(&config, header);
	assert_memory_equal(header, plain, sizeof(plain));
	config = long_config();
	image_encode_header(&config, header);
	assert_int_equal(header[TO_READ_OFFSET], 2);
	config = rig_config();
	assert_int_equal(image_decode_header(header, false, &config), 0);
	assert_int_equal(config.profile.ecc_sector_bytes, 1024);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_whole_strength_serves_one_sector),
		cmocka_unit_test(decay_counts_over_the_whole_sector),
		cmocka_unit_test(the_parity_must_fit_and_the_sector_must_exist),
		cmocka_unit_test(only_an_image_with_long_sectors_has_the_feature),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
