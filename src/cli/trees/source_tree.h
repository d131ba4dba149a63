/*
 * Copies a directory tree of the host into a file system. Everything is read in the order of its
 * names, so the result does not depend on the host's file system. The functions return 0, or a
 * negative errno and its explanation in `why`.
 */
#ifndef MAFS_CLI_TREES_SOURCE_TREE_H
#define MAFS_CLI_TREES_SOURCE_TREE_H

#include "cli/trees/populate.h"

struct source_survey {
	uint64_t entries;
	uint64_t bytes;  /* of data, without holes */
	uint64_t digest; /* of the names, modes and sizes */
};

/* Goes through the tree without reading any file, to learn its size before the copy begins. */
int source_survey(const struct populate_options *options, struct source_survey *survey,
		  struct mafs_message *why);
/*
 * Copies the tree into `fs`, which must be empty. -ENOSPC always means that `fs` is full, since
 * nothing is written to the host.
 */
int source_copy(const struct populate_options *options, const struct source_survey *survey,
		const char *progress_label, struct mafs *fs, struct mafs_message *why);

#endif
