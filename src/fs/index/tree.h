/* Reading the B+tree of the last checkpoint, which never changes in place. */
#ifndef MAFS_FS_INDEX_TREE_H
#define MAFS_FS_INDEX_TREE_H

#include "fs/index/index.h"

/* Holds a node with its items decoded. -EBADMSG unless it is what the pointer says. */
int tree_load(struct index *index, struct pointer pointer, uint32_t level, struct page **node);
/* From either copy. */
int tree_load_root(struct index *index, struct page **node);
struct pointer tree_child(const struct page *node, uint32_t child);

/* The first item from `key` to `last`: 1, 0 if there is none, or an error. */
int tree_seek(struct index *index, struct key key, struct key last, struct item *item);
/* Moves `key` to where its leaf ends, or the unreadable node above that. KEY_LAST after the last.
 */
int tree_skip_node(struct index *index, struct key *key);
/* Counts the nodes on the way to `key` as ones that the next checkpoint rewrites. */
int tree_touch(struct index *index, struct key key);
/* Whether the node of `level` on the way to `key` is the one at `address`: 1, 0 or an error. */
int tree_uses(struct index *index, struct key key, uint32_t level, uint32_t address);

#endif
