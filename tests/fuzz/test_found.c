/* Inputs of the image target that once found a fault. */
#include <string.h>

#include "fuzz/targets.h"
#include "support/unit.h"
#include "util/number.h"

static const char *const inputs[] = {
	/* A segment's first master outranked every record written after it. */
	"59197b4eb34443e68fedb5500e85132a3cba7cdbb980821bcca1fd53c3d6de817556ba33b3a192d6824b39",
	/* An anchor's sequence was too high for a repair to outrank. */
	"bf70a76c4e1142518a2e6f9553",
};

static void they_do_no_harm(void **state)
{
	(void)state;
	for (size_t i = 0; i < COUNT_OF(inputs); i++) {
		const size_t bytes = strlen(inputs[i]) / 2;
		uint8_t data[256];

		for (size_t at = 0; at < bytes; at++)
			data[at] = (uint8_t)strtoul(
				(char[]){ inputs[i][2 * at], inputs[i][2 * at + 1], 0 }, NULL, 16);
		assert_int_equal(fuzz_image(data, bytes), 0);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(they_do_no_harm) };

	return cmocka_run_group_tests(tests, NULL, NULL);
}
