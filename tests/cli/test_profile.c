#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "cli/options/profile.h"
#include "nand/config.h"
#include "support/unit.h"
#include "util/number.h"

enum { TEXT_BYTES = 2048 };

static const char *const slc_lines[] = {
	"name = slc",         "page_size = 2KiB",     "oob_size = 64B",     "pages_per_block = 64",
	"read_time = 25us",   "program_time = 200us", "erase_time = 1.5ms", "ecc_bits = 4",
	"endurance = 100000", "bus_rate = none",      "paired_pages = no",
};

static int load_bytes(const void *data, size_t bytes, struct mafs_profile *profile,
		      struct mafs_message *why)
{
	const int fd = memfd_create("profile", 0);
	struct datasheet sheet = { .capacity_bytes = 0 };
	char path[64];
	int error;

	assert_int_equal(write(fd, data, bytes), bytes);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	error = profile_load(path, &sheet, why);
	*profile = sheet.profile;
	close(fd);
	return error;
}

/* The profile of slc, with one line, counted from 1, replaced. */
static size_t compose(char *text, size_t line, const char *replacement, const char *ending)
{
	size_t used = 0;

	for (size_t i = 0; i < COUNT_OF(slc_lines); i++)
		used += snprintf(text + used, TEXT_BYTES - used, "%s%s",
				 i + 1 == line ? replacement : slc_lines[i], ending);
	return used;
}

static void assert_same_chip(const struct mafs_profile *a, const struct mafs_profile *b)
{
	assert_string_equal(a->name, b->name);
	assert_int_equal(a->page_bytes, b->page_bytes);
	assert_int_equal(a->oob_bytes, b->oob_bytes);
	assert_int_equal(a->block_pages, b->block_pages);
	assert_int_equal(a->read_ns, b->read_ns);
	assert_int_equal(a->program_ns, b->program_ns);
	assert_int_equal(a->erase_ns, b->erase_ns);
	assert_int_equal(a->bus_bytes_per_second, b->bus_bytes_per_second);
	assert_int_equal(a->ecc_bits, b->ecc_bits);
	assert_int_equal(sim_ecc(a).data_bytes, sim_ecc(b).data_bytes);
	assert_int_equal(a->endurance, b->endurance);
	assert_int_equal(a->paired_pages, b->paired_pages);
}

static struct mafs_profile loaded(const void *data, size_t bytes)
{
	struct mafs_profile profile;
	struct mafs_message why;

	if (load_bytes(data, bytes, &profile, &why))
		fail_msg("%s", why.text);
	return profile;
}

static void assert_is_slc(const void *data, size_t bytes)
{
	const struct mafs_profile profile = loaded(data, bytes);

	assert_same_chip(&profile, mafs_preset_named("slc"));
}

static void the_shipped_files_are_the_presets(void **state)
{
	(void)state;
	for (size_t i = 0; mafs_preset(i); i++) {
		struct datasheet sheet;
		char path[PATH_MAX];

		snprintf(path, sizeof(path), "%s/profiles/%s.ini", MAFS_SOURCE_DIR,
			 mafs_preset(i)->name);
		assert_int_equal(profile_load(path, &sheet, NULL), 0);
		assert_int_equal(sheet.capacity_bytes, 0);
		assert_same_chip(&sheet.profile, mafs_preset(i));
	}
}

static void an_unknown_type_lists_the_presets(void **state)
{
	struct datasheet sheet;
	struct mafs_message why;

	(void)state;
	assert_int_equal(profile_load("TLC", &sheet, &why), 0);
	assert_int_equal(profile_load("qlc", &sheet, &why), -ENOENT);
	assert_non_null(strstr(why.text, "slc, mlc, tlc, mlc-8k"));
	assert_int_equal(profile_load("/", &sheet, &why), -EISDIR);
	assert_int_equal(profile_load("/dev/zero", &sheet, &why), -EINVAL);
	assert_int_equal(profile_load("/dev/null", &sheet, &why), -EINVAL);
	assert_same_chip(&sheet.profile, mafs_preset_named("tlc"));
}

static void other_spellings_read_the_same(void **state)
{
	static const struct {
		size_t line;
		const char *text;
	} spellings[] = {
		{ 1, "\ufeff[Chip]\n\n# a comment\nNAME=SLC" },
		{ 2, "Page Size: 2,048 Bytes" },
		{ 2, "\tpage-size\t=\t2 KB  # data only" },
		{ 3, "    spare_size = \"64 bytes\"" },
		{ 5, "tR = 25 \u00b5s" },
		{ 5, "read_time = 25\u00a0\u03bcs" },
		{ 5, "READ_TIME = 25\u202f\u039cS" },
		{ 5, "read_time = 25 \xb5s" },
		{ 5, "read_time = 0.025 ms;typical" },
		{ 6, "tPROG = .2ms" },
		{ 7, "tBERS = 1 500 us" },
		{ 7, "erase_time = 1.50 ms" },
		{ 8, "ecc_bits = 4 bits" },
		{ 8, "ecc_bits = 4 bits per 512 bytes" },
		{ 8, "ecc_bits = 4-bit / 528B" },
		{ 8, "ecc_bits = 4bit ECC for each 540Byte" },
		{ 9, "endurance = 100,000 cycles" },
		{ 9, "endurance = 100K" },
		{ 10, "" },
		{ 11, "paired_pages = Off" },
	};
	const char *const endings[] = { "\n", "\r\n", "\r", " \n\n" };
	char text[TEXT_BYTES];

	(void)state;
	for (size_t i = 0; i < COUNT_OF(spellings); i++)
		for (size_t j = 0; j < COUNT_OF(endings); j++)
			assert_is_slc(text, compose(text, spellings[i].line, spellings[i].text,
						    endings[j]) -
						    1);
}

static void utf16_reads_the_same_in_either_order_with_or_without_a_mark(void **state)
{
	char latin1[TEXT_BYTES];
	const size_t length = compose(latin1, 5, "read_time = 25 \xb5s", "\r\n");

	(void)state;
	for (size_t low = 0; low < 2; low++) {
		uint8_t data[2 * TEXT_BYTES] = { 0 };

		data[low] = 0xff;
		data[!low] = 0xfe;
		for (size_t i = 0; i < length; i++)
			data[2 + 2 * i + low] = (uint8_t)latin1[i];
		assert_is_slc(data, 2 + 2 * length);
		assert_is_slc(data + 2, 2 * length);
	}
}

static void the_optional_keys_are_read(void **state)
{
	char text[TEXT_BYTES];

	(void)state;
	assert_int_equal(
		loaded(text, compose(text, 10, "bus_rate = 33.3 MB/s", "\n")).bus_bytes_per_second,
		33300000);
	assert_true(loaded(text, compose(text, 11, "paired_pages = yes", "\n")).paired_pages);
	const struct mafs_profile nameless = loaded(text, compose(text, 1, "", "\n"));

	assert_in_range(nameless.name[0], '0', '9'); /* the file is named by its descriptor */
}

static void ecc_may_be_given_per_kilobyte(void **state)
{
	static const char *const lines[] = { "ecc_bits = 16 bits per 1024 bytes",
					     "ecc_bits = 16 bits per 1 KiB", "ecc_bits = 16b/1KB",
					     "ecc_bits = 16 in 1,080 bytes" };
	char text[TEXT_BYTES];

	(void)state;
	for (size_t i = 0; i < COUNT_OF(lines); i++) {
		const struct mafs_profile profile = loaded(text, compose(text, 8, lines[i], "\n"));

		assert_int_equal(profile.ecc_bits, 16);
		assert_int_equal(profile.ecc_sector_bytes, 1024);
	}
}

static void a_bus_may_be_given_as_its_datasheet_has_it(void **state)
{
	static const struct {
		const char *lines;
		uint64_t bytes_per_second;
	} buses[] = {
		{ "bus_rate = 800 MT/s\nbus_width = 8", 800000000 },
		{ "bus_width = x16\nbus_rate = 1.4 GT/s", 2800000000 },
		{ "bus_rate = 104 MHz\nbus_width = 1 line", 13000000 },
		{ "bus_rate = 104MHz\nbus_width = 4 lines", 52000000 },
		{ "bus_rate = 166.5 MHz\nbus_width = 8-bit", 166500000 },
		{ "tRC = 25 ns\nbus_width = x8", 40000000 },
		{ "bus_rate = 432 Mbit/s", 54000000 },
	};
	char text[TEXT_BYTES];

	(void)state;
	for (size_t i = 0; i < COUNT_OF(buses); i++)
		assert_int_equal(
			loaded(text, compose(text, 10, buses[i].lines, "\n")).bus_bytes_per_second,
			buses[i].bytes_per_second);
}

static void a_mistake_is_reported_with_its_file_and_line(void **state)
{
	static const struct {
		size_t line;
		const char *text, *report;
	} mistakes[] = {
		{ 1, "colour = red", ":1: unknown key 'colour'; use page_size" },
		{ 1, "name = a-name-that-is-longer-than-31-letters", ":1: the name must have" },
		{ 1, "name = caf\u00e9", ":1: the name must have 1 to 31 ASCII" },
		{ 2, "page_size = 2048", ":2: page_size '2048' has no unit" },
		{ 2, "page_size = 2112 B", ":2: a page cannot have 2112 bytes" },
		{ 2, "page_size = 4194306 KiB", ":2: page_size '4194306 kib' is too large" },
		{ 2, "page_size = 16 KiB", ":3: ECC of 4 bits in 512 bytes needs 226" },
		{ 3, "oob_size 64 B", ":3: expected key = value" },
		{ 3, "[geometry", ":3: expected key = value" },
		{ 4, "pages_per_block = 4", ":4: a block cannot have 4 pages" },
		{ 4, "pages_per_block = 64.5", ":4: pages_per_block '64.5' is finer" },
		{ 5, "read_time = 25", ":5: read_time '25' has no unit" },
		{ 5, "read_time = 25 MB/s", "has an unknown unit" },
		{ 5, "read_time = 25-50 us", "has an unknown unit" },
		{ 5, "read_time = 25 s", ":5: the read time must be" },
		{ 5, "read_time = -25 us", "does not begin with a number" },
		{ 5, "read_time =", "has no value" },
		{ 5, "read_time = 18446744073709551641 ns", "has too many digits" },
		{ 5, "read_time = 18446744074 s", "is too large" },
		{ 6, "tR = 1 us", ":6: read_time was given on line 5" },
		{ 7, "erase_time = 1,500 us", ":7: erase_time '1,500 us' is ambiguous" },
		{ 7, "erase_time = 1.500 us", "is ambiguous" },
		{ 7, "erase_time = 1,5 ms", "is ambiguous" },
		{ 7, "erase_time = 1 5 ms", "is ambiguous" },
		{ 7, "", "ends without erase_time" },
		{ 8, "ecc_bits = 24", ":8: ECC of 24 bits in 512 bytes needs 158 OOB bytes" },
		{ 8, "ecc_bits = 24 per 1 KiB",
		  ":8: ECC of 24 bits in 1024 bytes needs 86 OOB bytes" },
		{ 8, "ecc_bits = 1 bit per 256 bytes", "must be per 512 or 1024 bytes" },
		{ 8, "ecc_bits = 8 bits per 2 KiB", "must be per 512 or 1024 bytes" },
		{ 8, "ecc_bits = 8 bits per 1024", "has no unit" },
		{ 10, "bus_rate = 104 MHz", ":10: this bus_rate needs the number of data lines" },
		{ 10, "bus_rate = 0 MHz\nbus_width = 1", "is not the speed of a bus" },
		{ 10, "bus_rate = 0 ns\nbus_width = 1", "is not the speed of a bus" },
		{ 10, "bus_rate = 1,200 MT/s\nbus_width = 8", "is ambiguous" },
		{ 10, "bus_rate = 1 MHz\nbus_width = 1", ":10: the bus rate must be at least" },
		{ 10, "bus_rate = 40 MB/s\nbus_width = 8", ":11: bus_width needs a bus_rate in" },
		{ 10, "bus_width = 3", "must be 1, 2, 4, 8 or 16" },
		{ 10, "upper_read_time = 20 us",
		  ":10: the upper pages' read time must be 1 to 20" },
		{ 10, "upper_program_time = 900 ms", ":10: the upper pages' program time must be" },
		{ 4, "pages_per_block = 65\nupper_read_time = 30 us",
		  ":5: a block of 65 pages cannot" },
		{ 10, "ecc_time = 20 ms", ":10: the ECC time must be at most 10 ms" },
		{ 10, "capacity = 2 Gb", "tells bits from bytes" },
		{ 10, "capacity = 0 Gbit", ":10: the capacity must be from one block" },
		{ 10, "capacity = 8 Tbit", ":10: the capacity must be from one block to 512 GiB" },
		{ 9, "endurance = 3.000", "is ambiguous" },
		{ 9, "endurance = 0", ":9: the endurance" },
		{ 11, "paired_pages = maybe", ":11: paired_pages 'maybe' is neither" },
	};
	struct mafs_profile profile;
	struct mafs_message why;
	char text[TEXT_BYTES];

	(void)state;
	for (size_t i = 0; i < COUNT_OF(mistakes); i++) {
		const size_t bytes = compose(text, mistakes[i].line, mistakes[i].text, "\r\n");

		assert_int_equal(load_bytes(text, bytes, &profile, &why), -EINVAL);
		if (!strstr(why.text, "/proc/self/fd/") || !strstr(why.text, mistakes[i].report))
			fail_msg("'%s' lacks '%s'", why.text, mistakes[i].report);
	}
}

static void a_comment_may_be_long_and_a_value_may_not(void **state)
{
	char line[600], text[TEXT_BYTES];
	struct mafs_profile profile;
	struct mafs_message why;

	(void)state;
	snprintf(line, sizeof(line), "ecc_bits = 4 ; %0500d", 0);
	assert_is_slc(text, compose(text, 8, line, "\n"));
	snprintf(line, sizeof(line), "ecc_bits = %0500d", 4);
	assert_int_equal(load_bytes(text, compose(text, 8, line, "\n"), &profile, &why), -EINVAL);
	assert_non_null(strstr(why.text, ":8: the line is too long"));
}

static void a_mangled_file_gives_a_possible_chip_or_one_line(void **state)
{
	uint64_t random = unit_seed(1);

	(void)state;
	for (int round = 0; round < 3000; round++) {
		char text[TEXT_BYTES];
		const size_t bytes = compose(text, 0, "", "\n");
		struct mafs_profile profile;
		struct mafs_message why;

		text[random_below(&random, bytes)] = (char)random_next(&random);
		text[random_below(&random, bytes)] = text[random_below(&random, bytes)];
		if (load_bytes(text, bytes, &profile, &why) == 0)
			assert_int_equal(mafs_profile_check(&profile, NULL), 0);
		else
			assert_null(strpbrk(why.text, "\r\n\033"));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_shipped_files_are_the_presets),
		cmocka_unit_test(an_unknown_type_lists_the_presets),
		cmocka_unit_test(other_spellings_read_the_same),
		cmocka_unit_test(utf16_reads_the_same_in_either_order_with_or_without_a_mark),
		cmocka_unit_test(the_optional_keys_are_read),
		cmocka_unit_test(ecc_may_be_given_per_kilobyte),
		cmocka_unit_test(a_bus_may_be_given_as_its_datasheet_has_it),
		cmocka_unit_test(a_mistake_is_reported_with_its_file_and_line),
		cmocka_unit_test(a_comment_may_be_long_and_a_value_may_not),
		cmocka_unit_test(a_mangled_file_gives_a_possible_chip_or_one_line),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
