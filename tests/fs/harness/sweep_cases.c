#include "fs/harness/sweep_cases.h"

#include <inttypes.h>

#include "support/unit.h"

struct cut_plan sweep_plan(uint32_t chips, uint32_t parity, bool paired)
{
	return (struct cut_plan){
		.config = { .chips = chips,
			    .parity = parity,
			    .paired = paired,
			    .cache_bytes = MAFS_MIN_CACHE_BYTES,
			    .seed = unit_seed(chips * 4 + parity * 2 + paired) },
		.mix = { .most_inodes = 20,
			 .most_write_bytes = 20000,
			 .most_xattr_bytes = 3000,
			 .fill_percent = 110,
			 .sync_percent = 12,
			 .query_percent = 2 },
		.ageing_steps = 700 * (uint64_t)chips,
		.writes = 50 + 12 * (uint64_t)chips,
		.with_cleaning = true,
		.stride = RIG_SLOWDOWN > 1 ? RIG_SLOWDOWN + 2 : 1,
		.deep_every = 51 + 20 * chips,
	};
}

struct cut_result assert_sweep_passes(struct cut_plan plan)
{
	struct cut_result result;

	if (!sweep_run(&plan, &result))
		fail_msg("%s", result.failure);
	print_message("%" PRIu64 " cuts, and %" PRIu64 " inside recovery\n", result.cuts,
		      result.recovery_cuts);
	assert_true(result.cuts > 0);
	assert_true(plan.stride > 1 || result.recovery_cuts > 0);
	if (plan.with_cleaning) {
		assert_true(result.workload.checkpoints > 0);
		assert_true(result.workload.flash.by_cause[MAFS_CAUSE_CLEANING].programs > 0);
	}
	return result;
}
