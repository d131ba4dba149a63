#include "trace/origins.h"

#include "trace/paths.h"
#include "trace/table.h"

enum { DIRECTORIES_PER_SWEEP = 256 };

bool origins_init(struct origins *origins)
{
	*origins = (struct origins){ .paths = paths_create() };
	origins->recent = table_create(ORIGINS_RECENT * sizeof(*origins->recent));
	return origins->paths && origins->recent;
}

void origins_destroy(struct origins *origins)
{
	paths_destroy(origins->paths);
	free((void *)origins->recent);
}

static void set_recent(struct origins *origins, size_t slot, uintptr_t word)
{
	atomic_store_explicit(&origins->recent[slot], word, memory_order_relaxed);
}

/*
 * Only a look-up marks a name as used. So that a busy inode's comes in time, a file takes the slot
 * of those in its set of names, and directories, whose sets are scattered, now and then take all.
 */
void origins_learn(struct origins *origins, uint64_t ino, uint64_t parent, const char *name,
		   bool is_directory)
{
	const bool moved = paths_learn(origins->paths, ino, parent, name, is_directory);

	set_recent(origins, ino % ORIGINS_RECENT, 0);
	if (moved || (is_directory && ++origins->directories % DIRECTORIES_PER_SWEEP == 0))
		for (size_t slot = 0; slot < ORIGINS_RECENT; slot++)
			set_recent(origins, slot, 0);
}

void origins_expect(const struct origins *origins, uint64_t ino)
{
	table_prefetch((const void *)&origins->recent[ino % ORIGINS_RECENT], 1);
}

static uint32_t look_up(struct origins *origins, struct ledger *ledger, uint64_t ino,
			uint32_t *holder)
{
	uint32_t *note = paths_note(origins->paths, ino);
	char buffer[PATHS_TEXT_BYTES];

	if (note && *note && ledger_hold_file(ledger, *note, holder))
		return *note;
	const uint32_t file =
		ledger_file(ledger, paths_describe(origins->paths, ino, buffer), holder);

	if (note)
		*note = file;
	return file;
}

uint32_t origins_file(struct origins *origins, struct ledger *ledger, uint64_t ino)
{
	const uint32_t slot = ino % ORIGINS_RECENT;
	uint32_t holder = slot;
	const uint32_t file = look_up(origins, ledger, ino, &holder);

	set_recent(origins, holder, 0);
	if (ino / ORIGINS_RECENT <= UINTPTR_MAX / ORIGINS_FILES)
		set_recent(origins, slot,
			   (uintptr_t)(ino / ORIGINS_RECENT) * ORIGINS_FILES +
				   file / LEDGER_PROCESSES);
	return file;
}
