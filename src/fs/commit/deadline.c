#include "fs/commit/deadline.h"

/*
 * Two of the timer's periods are taken off the interval: one may pass before the timer looks again,
 * and the other is a margin. The rest must cover the age of the oldest change and the time to write
 * it all.
 */
bool deadline_is_near(const struct commit *commit, uint64_t more_bytes)
{
	if (!commit->commits->changed || commit->gate->refusal)
		return false;
	const uint64_t allowed_ns =
		commit->settings->commit_ns / DEADLINE_CHECKS * (DEADLINE_CHECKS - 2);
	const uint64_t bytes =
		commit->store->buffer.bytes + commit->flash->writes.flying_bytes + more_bytes;
	const uint64_t pages =
		bytes / commit->shape->page_bytes + index_touched_nodes(commit->index);
	const bool chips_take_time =
		commit->settings->deterministic || !commit->settings->virtual_time;
	const uint64_t rows = chips_take_time ? pages / commit->layout->row_pages : 0;

	return clocks_timer_ns(commit->commits->clocks) - commit->commits->changed_at_ns +
		       rows * commit->commits->row_ns >=
	       allowed_ns;
}
