/* Encodings and line ends, wherever the pieces of a file are cut. */
#include "support/unit.h"
#include "text/decoder.h"
#include "util/number.h"

#define assert_decodes(literal, expected) check(literal, sizeof(literal) - 1, expected)

static void check(const char *file, size_t file_bytes, const char *expected)
{
	for (size_t step = 1; step <= file_bytes; step++) {
		struct decoder decoder = { 0 };
		char text[DECODER_ROOM(64)];
		size_t at = 0, used = 0, bytes;

		do {
			bytes = (size_t)min_u64(step, file_bytes - at);
			const size_t got = decoder_feed(&decoder, (const uint8_t *)file + at, bytes,
							text + used);

			assert_true(got <= DECODER_ROOM(bytes));
			used += got;
			at += bytes;
		} while (bytes);
		text[used] = '\0';
		assert_string_equal(text, expected);
	}
}

static void each_line_end_becomes_one_newline(void **state)
{
	(void)state;
	assert_decodes("a\nb\r\nc\rd\r\r\ne", "a\nb\nc\nd\ne");
	assert_decodes("a\n\nb\r\n\r\nc\r\r\rd", "a\n\nb\n\nc\n\n\nd");
	assert_decodes("a\0\r\0\n\0b\0", "a\nb");
}

static void other_bytes_pass_as_they_are(void **state)
{
	(void)state;
	assert_decodes("x", "x");
	assert_decodes("caf\xe9 \xc2\xb5s", "caf\xe9 \xc2\xb5s");
}

static void utf16_becomes_utf8(void **state)
{
	(void)state;
	assert_decodes("x\0\xb5\0\x3d\xd8\xbe\xdc", "x\xc2\xb5\xf0\x9f\x92\xbe");
	assert_decodes("\0x\0\xb5\xd8\x3d\xdc\xbe", "x\xc2\xb5\xf0\x9f\x92\xbe");
	assert_decodes("\xff\xfex\0", "\xef\xbb\xbfx");
	assert_decodes("\xfe\xff\0x", "\xef\xbb\xbfx");
	assert_decodes("\0x\xd8\x3d\0y\xdc\xbe\0z", "x?y?z");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_line_end_becomes_one_newline),
		cmocka_unit_test(other_bytes_pass_as_they_are),
		cmocka_unit_test(utf16_becomes_utf8),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
