/*
 * Inodes, directories and the contents of files, kept in the index.
 *
 * The functions of this part expect the caller to hold the mutex. Those that change something also
 * expect it to be the writer, and to have made room. The functions in calls/ see to all that.
 */
#ifndef MAFS_FS_FILE_FILES_H
#define MAFS_FS_FILE_FILES_H

#include "fs/file/open_files.h"
#include "fs/file/read.h"
#include "fs/space/space.h"
#include "fs/vfs.h"

struct file_store {
	struct heap *heap;
	struct gate *gate;
	const struct settings *settings;
	const struct clocks *clocks;
	struct index *index;
	struct data_store *store;
	struct commit *commit;
	struct space *space;

	struct reads reads;
	struct open_files open_files; /* has a lock of its own */
	bool inherited_orphans;       /* nobody holds the orphans, so all of them can be deleted */
	uint64_t bytes_read, bytes_written; /* in this mount */
};

#endif
