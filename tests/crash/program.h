/*
 * Short random programs in a small world: four names in two directories, and files of up to twelve
 * cells. A cell is 1 KiB of one byte, so four of them make a page.
 */
#ifndef TESTS_CRASH_PROGRAM_H
#define TESTS_CRASH_PROGRAM_H

#include "crash/recording.h"

enum {
	CELL_BYTES = 1024,
	PAGE_CELLS = CRASH_PAGE_BYTES / CELL_BYTES,
	FILE_PAGES = 3,
	FILE_CELLS = FILE_PAGES * PAGE_CELLS,
	NAMES = 4,
	SUBDIRECTORY = 2, /* its inode. It holds the last name */
	INODES = 8,
	MAX_ACTIONS = 16,
};

struct file {
	uint8_t size, mode; /* in cells, and the permissions of its owner */
	uint8_t cells[FILE_CELLS];
};

struct world {
	uint8_t names[NAMES]; /* inodes, or 0 */
	struct file files[INODES];
};

struct action {
	enum crash_call_kind kind;
	uint8_t ino, name, to;
	uint8_t other;      /* what `to` leads to */
	uint8_t first, end; /* the cells of a write or a punch. `end` is also a new size */
	uint8_t value;      /* of those cells, or a new mode */
};

struct program {
	struct world start;
	struct action actions[MAX_ACTIONS];
	size_t count;
};

extern const char *const program_paths[NAMES];

struct program program_random(uint64_t seed, size_t count);
void program_print(const struct program *program);
struct crash_recording *program_record(const struct program *program);

uint8_t directory_of(uint8_t name);
uint8_t name_of_entry(const struct crash_entry *entry);
/* Makes the whole change. */
void world_apply(struct world *world, const struct action *action);
/* Of what can be seen by name. */
uint64_t world_digest(const struct world *world);
/* Fails the test unless each cell of the tree is all one byte. */
struct world world_of_tree(const struct crash_tree *tree);

#endif
