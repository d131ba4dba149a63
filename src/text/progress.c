#include "text/progress.h"

#include <stdio.h>
#include <unistd.h>

#include "text/units.h"
#include "util/clock.h"

#define REDRAW_NS (200 * NS_PER_MS)

struct progress progress_start(const char *label)
{
	return (struct progress){ .label = label,
				  .next_ns = clock_now_ns() + REDRAW_NS,
				  .enabled = isatty(STDERR_FILENO) };
}

void progress_update(struct progress *progress, uint64_t done, uint64_t total)
{
	if (!progress->enabled || clock_now_ns() < progress->next_ns)
		return;
	progress->next_ns = clock_now_ns() + REDRAW_NS;
	progress->shown = true;
	if (total)
		fprintf(stderr, "\r%s: %s of %s (%.0f%%)\033[K", progress->label,
			count_text(done).text, count_text(total).text,
			100.0 * (double)done / (double)total);
	else
		fprintf(stderr, "\r%s: %s\033[K", progress->label, count_text(done).text);
}

void progress_clear(struct progress *progress)
{
	if (progress->shown)
		fputs("\r\033[K", stderr);
	progress->shown = false;
}
