/* The bytes that docs/internals/format.md promises, worked out by hand from that page. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/format/extent.h"
#include "fs/format/item.h"
#include "support/unit.h"

static const struct shape shape = { 2048, 64, 128 * 1024, 100, 0 };

static void assert_value(const struct item *item, const uint8_t *bytes, size_t count)
{
	assert_int_equal(item->bytes, count);
	assert_memory_equal(item->value, bytes, count);
}

static void keys_are_coded_against_the_one_before(void **state)
{
	const struct key keys[] = { key_make(5, KIND_INODE, 0), key_make(5, KIND_EXTENT, 8192),
				    key_make(5, KIND_EXTENT, 8492), key_make(300, KIND_ENTRY, 1) };
	const uint8_t expected[] = { 0x30, 5, 0, 0x24, 2, 0x04, 0xac, 0x02, 0x11, 0xa7, 0x02, 1 };
	uint8_t coded[sizeof expected], tag;
	struct writer writer = writer_over(coded, sizeof coded);
	struct reader reader = reader_over(expected, sizeof expected);

	(void)state;
	for (size_t i = 0; i < 4; i++) {
		const struct key previous = i ? keys[i - 1] : KEY_FIRST;

		key_write(&writer, previous, keys[i], 0);
		assert_true(key_equal(key_read(&reader, previous, &tag), keys[i]));
	}
	assert_false(writer.failed || reader.failed);
	assert_memory_equal(coded, expected, sizeof expected);
}

static void an_inode_keeps_times_before_1970(void **state)
{
	const struct inode inode = { .ino = 7,
				     .mode = S_IFREG | 0644,
				     .links = 1,
				     .uid = 1000,
				     .size = 10,
				     .data_bytes = 4,
				     .ctime = { 3, 1 },
				     .mtime = { -2, 0 },
				     .atime = { 3, 1 } };
	const uint8_t expected[] = { 0xa4, 0x81, 0, 1, 0xe8, 0x07, 0, 10, 6, 2, 9, 1, 0, 0, 6 };
	struct inode decoded;
	struct item item;

	(void)state;
	inode_encode(&inode, &item);
	assert_value(&item, expected, sizeof expected);
	assert_int_equal(inode_decode(&item, &decoded), 0);
	assert_true(decoded.mtime.seconds == -2 && decoded.data_bytes == 4);
	item.bytes--;
	assert_int_equal(inode_decode(&item, &decoded), -EBADMSG);
}

static void a_raw_slice_keeps_only_the_checksums_that_it_needs(void **state)
{
	struct extent extent = { .span = { 7, 0, 12288 },
				 .coding = CODING_RAW,
				 .unit_bytes = 12288,
				 .stored_bytes = 12288,
				 .address = 2048,
				 .crcs = { 1, 2, 3 } };
	const uint8_t expected[] = { 0x10, 100, 4, 0x80, 0x20, 3, 0, 0, 0, 2, 0, 0, 0 };
	struct stretch live[2];
	struct item item;

	(void)state;
	extent_slice(&extent, 4100, 4200);
	extent_encode(&shape, &extent, &item);
	assert_value(&item, expected, sizeof expected);
	assert_true(key_equal(item.key, key_make(7, KIND_EXTENT, 4200)));
	assert_int_equal(extent_decode(&shape, &item, &extent), 0);
	extent_live_stretches(&shape, &extent, live);
	assert_int_equal(live[0].address, 2048 + 4100);
	assert_int_equal(live[0].bytes + live[1].bytes, 100);
}

static void a_packed_unit_spills_into_another_segment(void **state)
{
	struct extent extent = { .span = { 7, 0, 4096 },
				 .coding = CODING_ZSTD,
				 .unit_bytes = 4096,
				 .stored_bytes = 30,
				 .address = 128 * 1024 - 10,
				 .spill_segment = 9,
				 .crcs = { 5 } };
	const uint8_t expected[] = { 0x6b, 30, 63, 0, 0, 0, 0xf6, 0x0f, 9, 5, 0, 0, 0 };
	struct stretch stretches[2];
	struct item item;

	(void)state;
	extent_encode(&shape, &extent, &item);
	assert_value(&item, expected, sizeof expected);
	assert_int_equal(extent_decode(&shape, &item, &extent), 0);
	extent_stretches(&shape, &extent, stretches);
	assert_int_equal(stretches[0].bytes, 10);
	assert_int_equal(stretches[1].address, 9 * 128 * 1024);
	assert_int_equal(stretches[1].bytes, 20);
	item.value[8] = 100;
	assert_int_equal(extent_decode(&shape, &item, &extent), -EBADMSG);
}

static void an_entry_cannot_name_a_path(void **state)
{
	static const char *const names[] = { "a/b", ".", ".." };
	struct entry entry = { .ino = 2, .type = S_IFREG };
	struct item item = { .key = key_make(1, KIND_ENTRY, 0) };

	(void)state;
	for (size_t i = 0; i < 3; i++) {
		memcpy(entry.name, names[i], strlen(names[i]) + 1);
		entry_encode(&entry, &item);
		assert_int_equal(entry_decode(&item, &entry), -EBADMSG);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(keys_are_coded_against_the_one_before),
		cmocka_unit_test(an_inode_keeps_times_before_1970),
		cmocka_unit_test(a_raw_slice_keeps_only_the_checksums_that_it_needs),
		cmocka_unit_test(a_packed_unit_spills_into_another_segment),
		cmocka_unit_test(an_entry_cannot_name_a_path),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
