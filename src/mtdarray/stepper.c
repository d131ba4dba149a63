/*
 * The executor for chips with virtual time. It is a discrete-event loop, which any thread that
 * waits runs itself, with the lock held. An operation goes to its chip when it starts, and its
 * result is delivered when model time reaches its end. volume->latest_ns is the model's present.
 *
 * With a pacer, a thread that waits for a request may sleep instead, while the pacer runs the loop.
 */
#include "mtdarray/batch.h"
#include "mtdarray/executor.h"
#include "mtdarray/health.h"
#include "mtdarray/maintenance.h"
#include "mtdarray/pacer.h"
#include "util/clock.h"
#include "util/number.h"

/* How long a thread sleeps before it asks the pacer again. */
#define LONGEST_SLEEP_NS (100 * NS_PER_MS)

struct stepper {
	uint64_t random;
	uint64_t epoch_ns; /* the chips' clock at time 0 */
	uint32_t running;  /* a bit for each chip, by position */
	struct pacer pacer;
	struct list sleepers;
};

/* A thread that leaves it to the pacer to move time until its request is finished. */
struct sleeper {
	struct list link;
	const struct volume_request *request;
	struct port_condition wake;
};

static int stepper_start(struct volume *volume, uint64_t seed)
{
	struct stepper *stepper = heap_zalloc(volume->heap, sizeof *stepper);

	if (!stepper)
		return -ENOMEM;
	stepper->random = seed;
	list_init(&stepper->sleepers);
	volume->executor_state = stepper;
	return 0;
}

static void stepper_stop(struct volume *volume)
{
	heap_free(volume->heap, volume->executor_state, sizeof(struct stepper));
}

/* Picks one of a set of chips at random, so that different seeds try different orders. */
static struct volume_chip *choose(struct volume *volume, uint32_t chips)
{
	struct stepper *stepper = volume->executor_state;

	if (chips & (chips - 1)) {
		const uint64_t count = (uint64_t)__builtin_popcount(chips);

		for (uint64_t skip = random_below(&stepper->random, count); skip; skip--)
			chips &= chips - 1;
	}
	return &volume->chips[__builtin_ctz(chips)];
}

/*
 * The power may be cut from outside between any two calls. is_bad() finds out, and takes no time.
 */
static void check_power(struct volume_chip *chip)
{
	if (chip->mtd.functions->is_bad(chip->mtd.chip, 0) == -ESHUTDOWN)
		health_note(chip, -ESHUTDOWN);
}

static void start_op(struct volume_chip *chip)
{
	struct volume *volume = chip->volume;
	struct stepper *stepper = volume->executor_state;
	struct mafs_op *op = chip->batch.ops;

	if (op->kind != MAFS_OP_READ)
		check_power(chip);
	op->submitted_ns = volume->latest_ns;
	batch_run(chip, stepper->epoch_ns);
	/* A chip that was used before this volume opened has a later clock, so shift the epoch. */
	const uint64_t ahead_ns = op->started_ns - volume->latest_ns;

	stepper->epoch_ns += ahead_ns;
	op->started_ns -= ahead_ns;
	op->done_ns -= ahead_ns;
	stepper->running |= chip_bit(chip);
	if (op->result != -ESHUTDOWN || volume->power_lost)
		return;
	/* The write that the cut hit did reach its chip. Giving it a duration makes it count. */
	op->done_ns += op->kind != MAFS_OP_READ;
	/* The cut tears what the other chips are doing too, so none of that may succeed (V6). */
	health_note(chip, op->result);
}

/* Starts every idle chip that has work. Returns whether any chip was looked at. */
static bool start_ready(struct volume *volume)
{
	const struct stepper *stepper = volume->executor_state;
	bool looked = false;

	while ((volume->ready &= ~stepper->running)) {
		struct volume_chip *chip = choose(volume, volume->ready);

		volume->ready &= ~chip_bit(chip);
		if (batch_pick(chip, 1))
			start_op(chip);
		looked = true;
	}
	return looked;
}

/*
 * Delivers the operation that ends first, unless that is after `limit_ns`. The seed breaks a tie.
 * Returns whether it delivered one.
 */
static bool deliver_next(struct volume *volume, uint64_t limit_ns)
{
	struct stepper *stepper = volume->executor_state;
	uint32_t earliest = 0;

	for (uint32_t rest = stepper->running; rest; rest &= rest - 1) {
		const struct volume_chip *chip = &volume->chips[__builtin_ctz(rest)];
		const uint64_t done_ns = chip->batch.ops->done_ns;

		if (done_ns <= limit_ns)
			earliest = (done_ns == limit_ns ? earliest : 0) | chip_bit(chip);
		limit_ns = min_u64(limit_ns, done_ns);
	}
	if (!earliest)
		return false;
	struct volume_chip *chip = choose(volume, earliest);

	check_power(chip);
	volume->latest_ns = limit_ns;
	stepper->running &= ~chip_bit(chip);
	batch_deliver(chip);
	return true;
}

/* Lets one thing happen. Time moves only when nothing more can start. */
static bool step(struct volume *volume, uint64_t limit_ns)
{
	ASSERT(port_holds(&volume->lock));
	return maintenance_run_if_needed(volume) || start_ready(volume) ||
	       deliver_next(volume, limit_ns);
}

static void stepper_await(struct volume *volume)
{
	step(volume, UINT64_MAX);
}

static uint64_t stepper_now_ns(const struct volume *volume)
{
	return volume->latest_ns;
}

/* Wakes the sleepers that have no more reason to sleep. Returns whether there were any. */
static bool wake_sleepers(struct stepper *stepper)
{
	bool woke = false;

	for (struct list *link = stepper->sleepers.next; link != &stepper->sleepers;) {
		struct sleeper *sleeper = container_of(link, struct sleeper, link);

		link = link->next;
		if (sleeper->request->own.pending && stepper->pacer.holds_time)
			continue;
		list_remove(&sleeper->link);
		port_wake_one(&sleeper->wake);
		woke = true;
	}
	return woke;
}

static void stepper_unlock(struct volume *volume)
{
	wake_sleepers(volume->executor_state);
	port_unlock(&volume->lock);
}

/* Sleeps for as long as the request is pending and the pacer holds time. */
static void leave_to_pacer(struct volume *volume, const struct volume_request *request)
{
	struct stepper *stepper = volume->executor_state;
	struct sleeper self = { .request = request };

	while (request->own.pending && stepper->pacer.holds_time &&
	       stepper->pacer.holds_time(stepper->pacer.context)) {
		port_condition_init(&self.wake);
		list_append(&stepper->sleepers, &self.link);
		port_wait_until(&self.wake, &volume->lock, port_now_ns() + LONGEST_SLEEP_NS);
		list_remove(&self.link);
		port_condition_destroy(&self.wake);
	}
}

static int stepper_finish(struct volume *volume, struct volume_request *request)
{
	leave_to_pacer(volume, request);
	while (request->own.pending)
		stepper_await(volume);
	const int result = request->result;

	stepper_unlock(volume);
	return result;
}

void volume_set_pacer(struct volume *volume, struct pacer pacer)
{
	struct stepper *stepper = volume->executor_state;

	ASSERT(volume->executor == &executor_stepper);
	port_lock(&volume->lock);
	stepper->pacer = pacer;
	stepper_unlock(volume);
}

bool volume_step(struct volume *volume)
{
	struct stepper *stepper = volume->executor_state;

	port_lock(&volume->lock);
	while (!list_is_empty(&stepper->sleepers) && !wake_sleepers(stepper))
		stepper_await(volume);
	const bool owed = !list_is_empty(&stepper->sleepers);

	stepper_unlock(volume);
	return owed;
}

static void stepper_advance(struct volume *volume, uint64_t ns)
{
	const uint64_t until_ns = volume->latest_ns + ns;

	while (step(volume, until_ns))
		continue;
	volume->latest_ns = max_u64(volume->latest_ns, until_ns);
}

/* A claim needs no waiting here, because no handle is in use while the lock is held. */
static void keep_lock(struct volume_chip *chip)
{
	(void)chip;
}

const struct executor executor_stepper = {
	.start = stepper_start,
	.stop = stepper_stop,
	.now_ns = stepper_now_ns,
	.unlock = stepper_unlock,
	.await = stepper_await,
	.finish = stepper_finish,
	.advance = stepper_advance,
	.claim = keep_lock,
	.release = keep_lock,
};
