/* The files that the path API holds open on one mount, so that an orphan outlives its name. */
#ifndef MAFS_FS_FILE_OPEN_FILES_H
#define MAFS_FS_FILE_OPEN_FILES_H

#include "fs/core/keymap.h"
#include "port/port.h"
#include "util/heap.h"

struct open_files {
	struct port_lock lock; /* guards the rest, and each file's `link` and `orphaned` */
	struct keymap files;   /* by inode, then in the order of opening */
	uint64_t openings;
};

struct mafs_file {
	struct keymap_link link;
	bool orphaned; /* its release must purge the inode, or hand that duty to another holder */
	struct mafs *fs;
	uint64_t ino;
	uint32_t type;
	unsigned flags;
	struct port_lock lock; /* guards `position` */
	uint64_t position;
};

void open_files_init(struct open_files *open);
/* Frees the files that are still open. */
void open_files_destroy(struct open_files *open, struct heap *heap);

void open_files_add(struct open_files *open, struct mafs_file *file);
/*
 * Takes a file off the list. Returns true if it was the last holder of an orphan, which the caller
 * must then purge.
 */
bool open_files_remove(struct open_files *open, struct mafs_file *file);
/*
 * Notes that an inode has lost its last name. Returns true if some file holds it, and will purge it
 * on release. Otherwise that is left to the caller.
 */
bool open_files_adopt(struct open_files *open, uint64_t orphan);

#endif
