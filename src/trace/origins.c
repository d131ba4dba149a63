#include "trace/origins.h"

#include <string.h>

#include "trace/paths.h"

bool origins_init(struct origins *origins)
{
	*origins = (struct origins){ .paths = paths_create() };
	return origins->paths != NULL;
}

void origins_destroy(struct origins *origins)
{
	paths_destroy(origins->paths);
}

/* Whoever has the inode's slot loses it, so that a busy file's name is marked as used in time. */
void origins_learn(struct origins *origins, uint64_t ino, uint64_t parent, const char *name,
		   bool is_directory)
{
	origins->inodes[ino % ORIGINS_RECENT] = 0;
	if (paths_learn(origins->paths, ino, parent, name, is_directory))
		memset(origins->inodes, 0, sizeof(origins->inodes));
}

static uint32_t take_row(struct origins *origins, struct ledger *ledger, uint64_t ino)
{
	char path[PATHS_TEXT_BYTES];
	uint32_t displaced;

	paths_describe(origins->paths, ino, path);
	const uint32_t file = ledger_file(ledger, path, &displaced);

	for (size_t slot = 0; displaced && slot < ORIGINS_RECENT; slot++)
		if (origins->files[slot] == displaced)
			origins->inodes[slot] = 0;
	return file;
}

static uint32_t look_up(struct origins *origins, struct ledger *ledger, uint64_t ino)
{
	uint32_t *note = paths_note(origins->paths, ino);

	if (note && ledger_holds_file(ledger, *note))
		return *note;
	const uint32_t file = take_row(origins, ledger, ino);

	if (note)
		*note = file;
	return file;
}

uint32_t origins_file(struct origins *origins, struct ledger *ledger, uint64_t ino)
{
	const size_t slot = ino % ORIGINS_RECENT;

	if (origins->inodes[slot] != ino) {
		origins->files[slot] = look_up(origins, ledger, ino);
		origins->inodes[slot] = ino;
	}
	return origins->files[slot];
}
