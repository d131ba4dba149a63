/*
 * A file that gets its name only when it is whole. It is written under a temporary name in the same
 * directory and then renamed, so a failure or a kill leaves the old file, or none. The functions
 * that return an int return a status.
 */
#ifndef MAFS_CLI_HOST_NEW_FILE_H
#define MAFS_CLI_HOST_NEW_FILE_H

#include <stdbool.h>

#include "cli/host/scratch.h"

struct new_file {
	const char *name;
	bool force;             /* may replace a file that is not in use */
	char target[PATH_MAX];  /* `name`, or where that symbolic link leads */
	struct scratch scratch; /* the caller creates the file at scratch.path */
};

/* Makes the checks of new_file_begin() alone, to fail early if the file follows long work. */
int new_file_check(const char *name, bool force);
/*
 * Tells whether both names exist and lead to one file. Commands use it to refuse an output that is
 * also an input, which --force would otherwise destroy.
 */
bool new_file_is_same(const char *a, const char *b);

/*
 * Checks the name, and chooses the temporary one. It forks, so no other thread may be running.
 * Several new files must be ended in the reverse of the order in which they were begun.
 */
int new_file_begin(const char *name, bool force, struct new_file *file);
/*
 * `status` is that of writing the file. If it is good the file gets its name, and otherwise it is
 * removed and `status` is returned.
 */
int new_file_end(struct new_file *file, int status);

#endif
