#include "support/unit.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

uint64_t unit_seed(uint64_t fallback)
{
	const char *text = getenv("MAFS_SEED");
	const uint64_t seed = text ? strtoull(text, NULL, 0) : fallback;

	print_message("repeat with MAFS_SEED=%" PRIu64 "\n", seed);
	return seed;
}

void unit_skip_under_tsan(void)
{
#if defined(__SANITIZE_THREAD__)
	enum { SKIPPED = 77 };

	puts("skipped: this program has no threads for TSan to watch");
	exit(SKIPPED);
#endif
}
