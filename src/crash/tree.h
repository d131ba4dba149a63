/*
 * A whole directory tree in memory, which is cheap to copy and to compare.
 *
 * Every name that any directory has ever had gets a number, from 1. A tree is then two arrays: the
 * inode that each name leads to, and the node of each inode. An inode that no name leads to stays
 * in the array, and is no part of what the tree shows.
 */
#ifndef MAFS_CRASH_TREE_H
#define MAFS_CRASH_TREE_H

#include "crash/node.h"

struct crash_name {
	uint64_t dir, hash;
	const char *text;
	uint32_t earlier; /* the name before this one in the same directory, or 0 */
};

/* What a tree shares with all its copies. It only grows. */
struct crash_names {
	uint32_t holders;
	VECTOR(struct crash_name) all;
	VECTOR(uint32_t) latest;  /* by directory */
	struct crash_map numbers; /* by hash */
	VECTOR(void *) memory;    /* the texts, and the nodes' targets and xattrs */
};

struct crash_tree {
	struct crash_names *names;
	VECTOR(uint64_t) inos;             /* by name; 0 if it is absent */
	VECTOR(struct crash_node *) nodes; /* by inode */
};

/* A call, with what it meant in the tree that it was made in. */
struct crash_step {
	struct crash_call call; /* `ino` is set for a call on names too */
	uint32_t name, to;      /* the numbers of the call's names, or 0 */
	uint64_t other_ino;     /* what `to` led to, or 0 */
	uint32_t cut;           /* how many counted calls there have been, with this one */
	char *path, *to_path;   /* for messages */
};

/* An empty root directory. */
struct crash_tree *crash_tree_create(const struct crash_attr *root);
struct crash_tree *crash_tree_copy(const struct crash_tree *tree);
/* Accepts NULL. */
void crash_tree_free(struct crash_tree *tree);

/* 0 or NULL if there is none. */
uint64_t crash_tree_ino(const struct crash_tree *tree, uint32_t name);
struct crash_node *crash_tree_node(const struct crash_tree *tree, uint64_t ino);
/* The node at a path such as "a/b", or NULL. Symbolic links are not followed. */
struct crash_node *crash_tree_find(const struct crash_tree *tree, const char *path);
/* The inode's node, fit to be changed. */
struct crash_node *crash_tree_own(struct crash_tree *tree, uint64_t ino);

/* Fills in the step, but for `cut` and the paths. It points to the call's data. */
struct crash_step crash_tree_resolve(struct crash_tree *tree, const struct crash_call *call);
/* Makes the inode of a CRASH_CREATE, with no name as yet. Does nothing for other calls. */
void crash_tree_prepare(struct crash_tree *tree, const struct crash_step *step);
/* Makes the change of a step that has been prepared. */
void crash_tree_apply(struct crash_tree *tree, const struct crash_step *step);
/* All three in turn. */
void crash_tree_perform(struct crash_tree *tree, const struct crash_call *call);

/* One entry of a tree, and the way to it. */
struct crash_entry {
	const struct crash_entry *parent; /* NULL in the root */
	const char *name;
	uint64_t path_hash, ino;
	struct crash_node *node;
};

/* Visits every entry, a directory before its contents. */
void crash_tree_walk(const struct crash_tree *tree,
		     void (*visit)(void *context, const struct crash_entry *entry), void *context);
/* For free(). */
char *crash_entry_path(const struct crash_entry *entry);
/* Trees that differ only in times and inode numbers have the same digest. */
uint64_t crash_tree_digest(const struct crash_tree *tree);

#endif
