#include "trace/paths.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/number.h"

enum { WAYS = 4, FILE_SETS = 4096, DIRECTORY_SETS = 1024, PREFIX_BYTES = 32 };
enum { ROOM_BYTES = 30 }; /* makes an entry exactly one cache line */

struct inode_name {
	_Alignas(TABLE_LINE_BYTES) uint64_t ino;
	uint64_t parent;
	char *name;
	uint32_t used_at, note;
	uint16_t name_bytes;
	char room[ROOM_BYTES];
};

struct paths {
	uint32_t now, root_note;
	uint32_t moved_at; /* when a directory last moved, which made every note stale */
	struct inode_name files[FILE_SETS][WAYS], directories[DIRECTORY_SETS][WAYS];
};

struct paths *paths_create(void)
{
	return table_create(sizeof(struct paths));
}

static void drop_name(struct inode_name *entry)
{
	table_drop_text(entry->name, entry->room);
}

void paths_destroy(struct paths *paths)
{
	if (!paths)
		return;
	for (size_t way = 0; way < WAYS; way++) {
		for (size_t set = 0; set < FILE_SETS; set++)
			drop_name(&paths->files[set][way]);
		for (size_t set = 0; set < DIRECTORY_SETS; set++)
			drop_name(&paths->directories[set][way]);
	}
	free(paths);
}

/*
 * New files have consecutive numbers, so theirs need no hash. Those of directories are scattered.
 */
static struct inode_name *set_of(struct paths *paths, uint64_t ino, bool is_directory)
{
	return is_directory ? paths->directories[mix64(ino) % DIRECTORY_SETS]
			    : paths->files[ino % FILE_SETS];
}

/* Also marks the entry as used, and clears its note if a directory has moved since its last use. */
static struct inode_name *find(struct paths *paths, uint64_t ino, bool is_directory)
{
	struct inode_name *set = set_of(paths, ino, is_directory);

	/* Ways are taken in order, and there is no inode 0. */
	for (size_t way = 0; way < WAYS && set[way].ino; way++) {
		if (set[way].name && set[way].ino == ino) {
			if (paths->now - set[way].used_at > paths->now - paths->moved_at)
				set[way].note = 0;
			set[way].used_at = ++paths->now;
			return &set[way];
		}
	}
	return NULL;
}

/* Returns a free entry of the set, or else the one that has gone unused for longest. */
static struct inode_name *least_used(const struct paths *paths, struct inode_name *set)
{
	struct inode_name *oldest = set;

	for (size_t way = 0; way < WAYS; way++) {
		if (!set[way].name)
			return &set[way];
		if (paths->now - set[way].used_at > paths->now - oldest->used_at)
			oldest = &set[way];
	}
	return oldest;
}

bool paths_learn(struct paths *paths, uint64_t ino, uint64_t parent, const char *name,
		 bool is_directory)
{
	struct inode_name *entry = find(paths, ino, is_directory);

	if (entry && entry->parent == parent && strcmp(entry->name, name) == 0)
		return false;
	const struct table_text text = { name, strlen(name) };
	const bool moved = entry && is_directory;

	if (moved)
		paths->moved_at = ++paths->now;
	if (!entry)
		entry = least_used(paths, set_of(paths, ino, is_directory));
	drop_name(entry);
	*entry = (struct inode_name){ .ino = ino, .parent = parent, .used_at = ++paths->now };
	entry->name = table_keep_text(text, entry->room, sizeof(entry->room));
	entry->name_bytes = (uint16_t)min_u64(text.bytes, UINT16_MAX);
	/* The next new file mostly has the next number. */
	table_prefetch(set_of(paths, ino + 1, false), sizeof(paths->files[0]));
	return moved;
}

uint32_t *paths_note(struct paths *paths, uint64_t ino)
{
	if (ino == PATHS_ROOT)
		return &paths->root_note;
	struct inode_name *entry = find(paths, ino, false);

	if (!entry)
		entry = find(paths, ino, true);
	return entry ? &entry->note : NULL;
}

static char *prepend(char *start, const char *text, size_t bytes)
{
	return memcpy(start - bytes, text, bytes);
}

static char *prepend_number(char *start, uint64_t ino)
{
	char text[PREFIX_BYTES];

	return prepend(start, text,
		       (size_t)snprintf(text, sizeof(text), "(inode %" PRIu64 ")", ino));
}

/* Builds the path backwards from the end of the buffer, going from the inode up to the root. */
struct table_text paths_describe(struct paths *paths, uint64_t ino, char buffer[PATHS_TEXT_BYTES])
{
	const struct inode_name *entry = find(paths, ino, false);
	char *const end = buffer + PATHS_TEXT_BYTES - 1;
	char *start = end;

	*end = '\0';
	if (ino == PATHS_ROOT)
		*--start = '/';
	for (bool is_file = entry != NULL; ino != PATHS_ROOT; is_file = false) {
		if (!is_file)
			entry = find(paths, ino, true);
		if (!entry) {
			start = prepend_number(start, ino);
			break;
		}
		if (entry->name_bytes + 2 + PREFIX_BYTES > start - buffer) {
			start = prepend(start, "...", strlen("..."));
			break;
		}
		if (!is_file && start == end)
			*--start = '/';
		start = prepend(start, entry->name, entry->name_bytes);
		*--start = '/';
		ino = entry->parent;
	}
	return (struct table_text){ start, (size_t)(end - start) };
}
