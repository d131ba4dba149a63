/* The operation counts and memory of bench/targets.tsv hold. Each row is a test. */
#include "support/unit.h"

#include "counts/rows.h"
#include "counts/targets.h"

#include <errno.h>

#if defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SANITIZED
#endif
#endif
#if defined(SANITIZED) || defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define LEVEL TARGET_SANITIZED
#else
#define LEVEL TARGET_TEST
#endif

enum { CUTS = 3 };

static void row_meets_its_target(void **state)
{
	const struct target *target = *state;
	struct row_settings settings = row_usual_settings();
	struct measurement result;

	settings.cuts = CUTS;
	const int error = row_measure(target->row, &settings, &result);

	if (error == -ENOPKG) {
		print_message("%s\n", result.note.text);
		skip();
	}
	if (error)
		fail_msg("%s; repeat with: mafs-counts %s", result.note.text, target->row);
	if (!target_holds(target, result.value))
		fail_msg("%g is not %s; see the causes with: mafs-counts %s", result.value,
			 target->text, target->row);
}

static void the_same_row_costs_the_same_again(void **state)
{
	struct row_settings settings = row_usual_settings();
	struct measurement first, second;

	(void)state;
	settings.options.chips = 4;
	assert_int_equal(row_measure("replace", &settings, &first), 0);
	assert_int_equal(row_measure("replace", &settings, &second), 0);
	assert_true(first.cost.total.programs >= 2000); /* one for each fsync */
	assert_memory_equal(&first.cost, &second.cost, sizeof(first.cost));
}

int main(void)
{
	static struct targets targets;
	struct CMUnitTest tests[TARGETS_MAX + 1] = { cmocka_unit_test(
		the_same_row_costs_the_same_again) };
	size_t count = 1;

	if (targets_read(BENCH_TARGETS_FILE, &targets) != 0 || targets.count == 0) {
		print_error("cannot read %s\n", BENCH_TARGETS_FILE);
		return 1;
	}
	for (size_t i = 0; i < targets.count; i++) {
		struct target *target = &targets.items[i];

		if (target->level <= LEVEL)
			tests[count++] = (struct CMUnitTest){ .name = target->row,
							      .test_func = row_meets_its_target,
							      .initial_state = target };
	}
	return _cmocka_run_group_tests("counts", tests, count, NULL, NULL);
}
