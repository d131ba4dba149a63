#include "fs/core/commits.h"

#include "port/port.h"

void commits_note_change(struct commits *commits, uint32_t origin)
{
	if (origin)
		commits->origin = origin;
	if (commits->changed)
		return;
	commits->changed = true;
	commits->changed_at_ns = clocks_timer_ns(commits->clocks);
	commits->row_ns = volume_row_ns(commits->clocks->volume);
}

uint64_t commits_close_running(struct commits *commits)
{
	commits->changed = false;
	return commits->running++;
}

void commits_note_durable(struct commits *commits, uint64_t sequence)
{
	ASSERT(sequence + 1 == commits->running); /* I3 */
	commits->durable = sequence;
}

void commits_resume(struct commits *commits, uint64_t sequence)
{
	commits->durable = sequence;
	commits->running = sequence + 1;
}

void commits_forget_origin(struct commits *commits)
{
	commits->origin = 0;
}
