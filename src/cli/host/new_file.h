/*
 * A file that gets its name only when it is whole, so that a failure leaves the old one, or none.
 * Functions return a status.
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

/* Whether new_file_begin() would succeed, for a file that is made only after long work. */
int new_file_check(const char *name, bool force);
/* Whether both names exist and lead to one file. An output must not be an input, even by force. */
bool new_file_is_same(const char *a, const char *b);

/* Call it while no other thread runs. Several must end in the reverse of their order. */
int new_file_begin(const char *name, bool force, struct new_file *file);
/* Names the file if `status`, that of making it, is good; else removes it and returns `status`. */
int new_file_end(struct new_file *file, int status);

#endif
