/*
 * Goes through a directory tree on the host, in the order of its names.
 *
 * It does not use fts or nftw. Those call the kernel from inside the C library, where fakeroot and
 * pseudo cannot show the owners and device nodes that they pretend to have. Also, fts takes a
 * listing that failed halfway for a whole one.
 */
#ifndef MAFS_CLI_TREES_SOURCE_WALK_H
#define MAFS_CLI_TREES_SOURCE_WALK_H

#include <mafs/mafs.h>
#include <sys/stat.h>

struct source_entry {
	struct source_entry *parent; /* NULL for the top, which alone may be a symbolic link */
	const char *path, *name;     /* they last for one visit */
	struct stat status;
	bool leaving; /* a directory is visited before its entries, and with this set after them */
	uint64_t ino; /* for the visitor to set; the entry's children see it in `parent` */
};

typedef int source_visit(void *context, struct source_entry *entry);

/*
 * Calls `visit` for `dir` and everything under it. It stops at the first error, its own or the
 * visitor's, and explains that in `why`, with the path at which it happened.
 */
int source_walk(const char *dir, source_visit *visit, void *context, struct mafs_message *why);

#endif
