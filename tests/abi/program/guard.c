#include <stdatomic.h>

#include "program.h"

enum { GUARD = 0xA5, GUARD_BYTES = 512, MAX_GUARDED = 256 };

static struct {
	unsigned char *start;
	size_t bytes;
} regions[MAX_GUARDED];
static size_t region_count;
static atomic_size_t held;

void fail(const char *file, int line, const char *what)
{
	fprintf(stderr, "%s:%d: not so: %s\n", file, line, what);
	exit(1);
}

void check_guards(const char *file, int line)
{
	for (size_t i = 0; i < region_count; i++) {
		const unsigned char *before = regions[i].start;
		const unsigned char *after = before + GUARD_BYTES + regions[i].bytes;

		for (size_t at = 0; at < GUARD_BYTES; at++) {
			if (before[at] != GUARD || after[at] != GUARD)
				fail(file, line, "the guard bytes are intact");
		}
	}
}

void *guarded(size_t bytes)
{
	const size_t total = GUARD_BYTES + bytes + GUARD_BYTES;
	unsigned char *start = malloc(total);

	CHECK(start && region_count < MAX_GUARDED);
	memset(start, GUARD, total);
	/* A program that asks for a later revision has promised to zero its structs. */
#if MAFS_REVISION > 2
	memset(start + GUARD_BYTES, 0, bytes);
#endif
	regions[region_count].start = start;
	regions[region_count++].bytes = bytes;
	return start + GUARD_BYTES;
}

static void *allocate(void *context, size_t bytes)
{
	atomic_fetch_add((atomic_size_t *)context, bytes);
	return malloc(bytes);
}

/* It spoils the memory, so that a use after the release shows. */
static void release(void *context, void *memory, size_t bytes)
{
	atomic_fetch_sub((atomic_size_t *)context, bytes);
	memset(memory, GUARD, bytes);
	free(memory);
}

const struct mafs_allocator *counting_allocator(void)
{
	struct mafs_allocator *allocator = DIRTY(mafs_allocator);

	*allocator = (struct mafs_allocator){ allocate, release, &held };
	return allocator;
}

size_t held_bytes(void)
{
	return held;
}
