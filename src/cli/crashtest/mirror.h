/*
 * Puts a state's tree on chips, where a check meets the same file system that the program did. One
 * mafs stays mounted and is changed from each tree into the next, so that a state costs only as
 * much as it differs from the last. Functions that can fail return a status.
 */
#ifndef MAFS_CLI_CRASHTEST_MIRROR_H
#define MAFS_CLI_CRASHTEST_MIRROR_H

#include "cli/chips/chips.h"
#include "crash/tree.h"

struct mirrored_inode {
	uint64_t ino;            /* on the chips */
	struct crash_node *node; /* what it holds there; NULL if it is not there */
};

/* Zero is a closed one. */
struct mirror {
	struct chips chips;
	struct mafs *fs;
	VECTOR(uint64_t) names; /* as in a tree: what is on the chips */
	VECTOR(struct mirrored_inode) inodes;
};

/* `tree` is what the chips hold. They are copied. Later trees must be descended from it. */
int mirror_open(struct mirror *mirror, const struct chips *chips, const struct crash_tree *tree,
		const struct mafs_mount_options *options);
void mirror_close(struct mirror *mirror);
/* The number of names that mirror_show() would have to change. */
size_t mirror_distance(const struct mirror *mirror, const struct crash_tree *tree);
/* Makes `mirror->fs` hold the tree, and `mirror->chips` fit to be copied. */
int mirror_show(struct mirror *mirror, const struct crash_tree *tree);

#endif
