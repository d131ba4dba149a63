/* Each allocation and each I/O of a recovery, a workload and an unmount fails in turn. */
#include <errno.h>
#include <inttypes.h>

#include "fs/harness/trial.h"
#include "support/unit.h"
#include "util/number.h"

enum { STEPS = 60, CHIPS = 2 };

enum failure { FAIL_ALLOCATION, FAIL_READ, FAIL_WRITE, FAIL_PROGRAM, FAIL_ERASE };

static const struct trial_mix mix = { 20, 20000, 6000, 60, 10, 15 };

/* Stands between the file system and a chip, and refuses one operation. */
struct gate {
	struct mafs_mtd chip;
	bool reads;     /* or else programs and erases */
	uint64_t *left; /* shared by the chips */
};

static void gate_run(void *context, struct mafs_op *ops, size_t count)
{
	const struct gate *gate = context;
	bool cancelled = false;

	for (struct mafs_op *op = ops; op < ops + count; op++) {
		const bool is_read = op->kind == MAFS_OP_READ;

		op->started_ns = op->done_ns = op->submitted_ns;
		if (cancelled)
			op->result = -ECANCELED;
		else if (is_read == gate->reads && *gate->left && --*gate->left == 0)
			op->result = is_read ? -ETIMEDOUT : -ENOSPC;
		else
			gate->chip.functions->run(gate->chip.chip, op, 1);
		cancelled |= !is_read && op->result < 0;
	}
}

static int gate_one(void *context, enum mafs_op_kind kind, uint32_t address, const void *data)
{
	struct mafs_op op = { .kind = kind, .address = address, .data = (void *)data };

	gate_run(context, &op, 1);
	return op.result;
}

static int gate_read(void *context, uint32_t page, void *data)
{
	return gate_one(context, MAFS_OP_READ, page, data);
}

static int gate_program(void *context, uint32_t page, const void *data)
{
	return gate_one(context, MAFS_OP_PROGRAM, page, data);
}

static int gate_erase(void *context, uint32_t block)
{
	return gate_one(context, MAFS_OP_ERASE, block, NULL);
}

static int gate_is_bad(void *context, uint32_t block)
{
	const struct gate *gate = context;

	return gate->chip.functions->is_bad(gate->chip.chip, block);
}

static int gate_mark_bad(void *context, uint32_t block)
{
	const struct gate *gate = context;

	return gate->chip.functions->mark_bad(gate->chip.chip, block);
}

static const struct mafs_mtd_functions gate_functions = {
	gate_read, gate_program, gate_erase, gate_is_bad, gate_mark_bad, NULL, gate_run,
};

struct attempt {
	struct trial trial;
	struct gate gates[CHIPS];
	uint64_t left;
};

static void arm(struct attempt *attempt, enum failure failure, uint64_t nth)
{
	struct rig *rig = &attempt->trial.rig;

	rig_power_on(rig);
	rig->failing_allocation = failure == FAIL_ALLOCATION ? (size_t)nth : 0;
	attempt->left = failure == FAIL_READ || failure == FAIL_WRITE ? nth : 0;
	if (failure == FAIL_PROGRAM)
		assert_int_equal(mafs_sim_fail_program(rig->sim, nth), 0);
	if (failure == FAIL_ERASE)
		assert_int_equal(mafs_sim_fail_erase(rig->sim, nth), 0);
	for (size_t i = 0; i < CHIPS; i++) {
		attempt->gates[i] =
			(struct gate){ rig->chips[i], failure == FAIL_READ, &attempt->left };
		rig->chips[i].functions = &gate_functions;
		rig->chips[i].chip = &attempt->gates[i];
	}
}

/* Returns whether the failure was reached. */
static bool disarm(struct attempt *attempt, enum failure failure, uint64_t nth)
{
	struct rig *rig = &attempt->trial.rig;
	const struct mafs_counts done = rig_chip_stats(rig).total;
	const bool reached[] = {
		[FAIL_ALLOCATION] = rig->allocations >= nth, [FAIL_READ] = attempt->left == 0,
		[FAIL_WRITE] = attempt->left == 0,           [FAIL_PROGRAM] = done.programs >= nth,
		[FAIL_ERASE] = done.erases >= nth,
	};

	rig->failing_allocation = 0;
	attempt->left = 0;
	return reached[failure];
}

/* Returns whether every call succeeded. */
static bool work(struct trial *trial)
{
	struct rig *rig = &trial->rig;

	if (rig_try_mount(rig, false) != 0)
		return false;

	const bool ran = !rig_stats(rig).read_only && trial_run_to_fault(trial, STEPS);
	const bool flushed = rig_try_unmount(rig) == 0 && !rig->last.read_only;

	if (rig->last.read_only && !rig->last.read_only_reason.text[0])
		rig_fail(rig, "read-only without a reason");
	if (flushed)
		trial_settle(trial);
	return ran && flushed && !trial->fault;
}

static bool fail_one(const struct trial *start, enum failure failure, uint64_t nth)
{
	struct attempt attempt;
	struct trial *trial = &attempt.trial;

	assert_rig(&trial->rig, trial_copy(trial, start));
	arm(&attempt, failure, nth);

	const bool unnoticed = work(trial), reached = disarm(&attempt, failure, nth);

	if (!unnoticed && (!reached || failure == FAIL_PROGRAM || failure == FAIL_ERASE))
		rig_fail(&trial->rig, "a call failed without need: %s%s", trial->rig.why.text,
			 trial->rig.last.read_only_reason.text);
	if (rig_is_sound(&trial->rig) && trial_recover(trial) && trial_unmount(trial))
		rig_check(&trial->rig);
	if (!trial_close(trial))
		fail_msg("%s; with failure number %" PRIu64, trial->rig.failure, nth);
	return reached;
}

static void fail_each(enum failure failure)
{
	const struct rig_config config = {
		.chips = CHIPS,
		.spare_percent = 10,
		.cache_bytes = MAFS_MIN_CACHE_BYTES,
		.seed = unit_seed(1),
	};
	struct trial start;
	uint64_t nth = 1;

	assert_rig(&start.rig, trial_open(&start, &config, &mix) && trial_run(&start, 1000));
	assert_int_equal(mafs_sync(start.rig.call.fs), 0);
	model_drop_orphans(&start.model);
	trial_settle(&start);
	assert_rig(&start.rig, rig_cut(&start.rig, MAFS_TEAR_WHOLE));
	while (fail_one(&start, failure, nth))
		nth++;
	print_message("%" PRIu64 " places\n", nth - 1);
	assert_true(nth > 1);
	assert_rig(&start.rig, trial_close(&start));
}

static void any_allocation_may_fail(void **state)
{
	(void)state;
	fail_each(FAIL_ALLOCATION);
}

static void any_read_may_fail(void **state)
{
	(void)state;
	fail_each(FAIL_READ);
}

static void any_write_may_be_refused_and_nothing_acknowledged_is_lost(void **state)
{
	(void)state;
	fail_each(FAIL_WRITE);
}

static void any_program_may_fail_unnoticed(void **state)
{
	(void)state;
	fail_each(FAIL_PROGRAM);
}

static void any_erase_may_fail_unnoticed(void **state)
{
	(void)state;
	fail_each(FAIL_ERASE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_allocation_may_fail),
		cmocka_unit_test(any_read_may_fail),
		cmocka_unit_test(any_write_may_be_refused_and_nothing_acknowledged_is_lost),
		cmocka_unit_test(any_program_may_fail_unnoticed),
		cmocka_unit_test(any_erase_may_fail_unnoticed),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
