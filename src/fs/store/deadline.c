#include "fs/store/deadline.h"

#include "fs/fs.h"
#include "port/port.h"

uint64_t deadline_now_ns(const struct mafs *fs)
{
	return fs->settings.deterministic ? volume_now_ns(fs->volume) : port_now_ns();
}

/* One of the timer's periods is lost between two looks, and another is a margin. */
bool deadline_is_near(const struct mafs *fs, uint64_t more_bytes)
{
	if (!fs->journal.changed || fs->gate.refusal)
		return false;
	const uint64_t allowed_ns =
		fs->settings.commit_ns / DEADLINE_CHECKS * (DEADLINE_CHECKS - 2);
	const uint64_t bytes = fs->buffer.bytes + fs->log.flying_bytes + more_bytes;
	const uint64_t pages = bytes / fs->shape.page_bytes + index_touched_nodes(fs);
	const bool chips_take_time = fs->settings.deterministic || !fs->settings.virtual_time;
	const uint64_t rows = chips_take_time ? pages / fs->layout->row_pages : 0;

	return deadline_now_ns(fs) - fs->journal.changed_at_ns + rows * fs->journal.row_ns >=
	       allowed_ns;
}
