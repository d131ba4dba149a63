/* The fuzz target, on seeded mutations of the sample logs. */
#include "fuzz_replay.h"
#include "support/unit.h"
#include "util/number.h"

#include <stdio.h>
#include <string.h>

enum { ROUNDS = 400, MAX_BYTES = 8192, MAX_EDITS = 24, MAX_SPLICE_BYTES = 120 };

static void mutate(uint8_t *log, size_t bytes, uint64_t *random)
{
	static const char special[] = "\"\\<>()[]{},=/.-09 \n";
	const size_t at = (size_t)random_below(random, bytes);
	const size_t from = (size_t)random_below(random, bytes);
	const uint64_t room = bytes - max_u64(at, from);

	switch (random_below(random, 8)) {
	case 0:
		log[at] = (uint8_t)random_next(random);
		break;
	case 1:
	case 2:
		memmove(log + at, log + from,
			(size_t)min_u64(random_below(random, MAX_SPLICE_BYTES), room));
		break;
	default:
		log[at] = (uint8_t)special[random_below(random, sizeof(special) - 1)];
	}
}

static void damaged_logs_give_only_safe_actions(void **state)
{
	static const char *const samples[] = {
		MAFS_SOURCE_DIR "/tests/replay/logs/board.log",
		MAFS_SOURCE_DIR "/tests/replay/logs/terminal.log",
		MAFS_SOURCE_DIR "/tests/replay/logs/attached.log",
	};
	uint8_t sample[MAX_BYTES], log[MAX_BYTES];
	uint64_t random = unit_seed(1);

	(void)state;
	for (size_t i = 0; i < COUNT_OF(samples); i++) {
		FILE *file = fopen(samples[i], "rb");

		assert_non_null(file);
		const size_t bytes = fread(sample, 1, sizeof(sample), file);

		fclose(file);
		assert_in_range(bytes, 1, MAX_BYTES - 1);
		for (int round = 0; bytes > 0 && round < ROUNDS; round++) {
			memcpy(log, sample, bytes);
			for (uint64_t edits = random_below(&random, MAX_EDITS); edits > 0; edits--)
				mutate(log, bytes, &random);
			LLVMFuzzerTestOneInput(
				log, bytes - (size_t)random_below(&random, bytes / 4 + 1));
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(damaged_logs_give_only_safe_actions) };

	return cmocka_run_group_tests(tests, NULL, NULL);
}
