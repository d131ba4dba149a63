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

static void set_recent(struct origins *origins, size_t index, uintptr_t word)
{
	atomic_store_explicit(&origins->recent[index], word, memory_order_relaxed);
}

/*
 * A cached answer bypasses the table of names, so a busy inode looks unused there and could be
 * pushed out. Clearing its cached answer makes its next request mark it as used. A new file clears
 * the word that the files of its set share. The sets of directories are scattered over all words,
 * so every DIRECTORIES_PER_SWEEP directories clear them all, and so does a directory that moves.
 */
void origins_learn(struct origins *origins, uint64_t ino, uint64_t parent, const char *name,
		   bool is_directory)
{
	const bool moved = paths_learn(origins->paths, ino, parent, name, is_directory);

	set_recent(origins, ino % ORIGINS_RECENT, 0);
	if (moved || (is_directory && ++origins->directories % DIRECTORIES_PER_SWEEP == 0))
		for (size_t index = 0; index < ORIGINS_RECENT; index++)
			set_recent(origins, index, 0);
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
	const uint32_t index = ino % ORIGINS_RECENT;
	uint32_t holder = index;
	const uint32_t file = look_up(origins, ledger, ino, &holder);

	set_recent(origins, holder, 0);
	if (ino / ORIGINS_RECENT <= UINTPTR_MAX / ORIGINS_FILES)
		set_recent(origins, index,
			   (uintptr_t)(ino / ORIGINS_RECENT) * ORIGINS_FILES +
				   file / LEDGER_PROCESSES);
	return file;
}
