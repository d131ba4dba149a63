#include "replay/tally.h"

#include "util/number.h"

#include <errno.h>
#include <stdlib.h>

/* Each range from one power of two to the next is cut into STEPS buckets of equal width. */
enum { STEP_BITS = 6, STEPS = 1 << STEP_BITS, BUCKETS = (64 - STEP_BITS + 1) * STEPS };

static size_t bucket_of(uint64_t ns)
{
	size_t shift = 0;

	while (ns >> shift >= 2 * (uint64_t)STEPS)
		shift++;
	return shift * STEPS + (size_t)(ns >> shift);
}

static uint64_t middle_of(size_t bucket)
{
	const size_t shift = bucket < STEPS ? 0 : bucket / STEPS - 1;

	return ((uint64_t)(bucket - shift * STEPS) << shift) + (UINT64_C(1) << shift) / 2;
}

static bool distribution_add(struct distribution *times, uint64_t ns)
{
	if (!times->buckets)
		times->buckets = calloc(BUCKETS, sizeof(*times->buckets));
	if (!times->buckets)
		return false;
	times->buckets[bucket_of(ns)]++;
	times->min_ns = times->count++ == 0 ? ns : min_u64(times->min_ns, ns);
	times->max_ns = max_u64(times->max_ns, ns);
	times->total_ns += ns;
	return true;
}

uint64_t distribution_percentile(const struct distribution *times, unsigned percent)
{
	const uint64_t rank = divide_up(times->count * percent, 100);
	uint64_t seen = 0;

	for (size_t i = 0; times->buckets && i < BUCKETS; i++) {
		seen += times->buckets[i];
		if (seen >= rank)
			return min_u64(max_u64(middle_of(i), times->min_ns), times->max_ns);
	}
	return 0;
}

void tally_destroy(struct replay_tally *tally)
{
	free(tally->all.buckets);
	for (size_t i = 0; i < CALL_TABLE_MAX; i++)
		free(tally->by_call[i].buckets);
}

/*
 * After one of these errors nearly every later call would fail too, and the times would be useless.
 */
static bool is_fatal(int error)
{
	static const int fatal[] = { ENOSPC, EDQUOT, EIO, EROFS, ENOTCONN, ENOMEM, EMFILE, ENFILE };

	for (size_t i = 0; i < COUNT_OF(fatal); i++)
		if (error == -fatal[i])
			return true;
	return false;
}

static void add_failure(struct replay_tally *tally, const struct action *action, int error)
{
	if (tally->failures++ == 0 || is_fatal(error)) {
		tally->failure.line = action->line;
		tally->failure.index = action->index;
		tally->failure.error = error;
	}
	tally->stopped = is_fatal(error);
}

/* A call that failed gets no time, since a quick failure would flatter the file system. */
int tally_add(struct replay_tally *tally, const struct action *action,
	      const struct response *response)
{
	if (tally->stopped)
		return -ECANCELED;
	tally->bytes_read += response->bytes_read;
	tally->bytes_written += response->bytes_written;
	if (response->error && (!action->may_fail || is_fatal(response->error)))
		add_failure(tally, action, response->error);
	else if (action->index != 0 &&
		 !(distribution_add(&tally->by_call[action->index], response->ns) &&
		   distribution_add(&tally->all, response->ns)))
		add_failure(tally, action, -ENOMEM);
	return tally->stopped ? -ECANCELED : 0;
}
