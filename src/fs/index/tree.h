/* Reading the B+tree of the last checkpoint, which never changes in place. */
#ifndef MAFS_FS_INDEX_TREE_H
#define MAFS_FS_INDEX_TREE_H

#include "fs/index/index.h"

/*
 * Holds a node, with its items decoded. Gives -EBADMSG unless its checksum and level are as
 * expected, and -EAGAIN if the index changed during the wait, since the pointer may then be stale.
 */
int tree_load(struct index *index, struct pointer pointer, uint32_t level, struct page **node);
/* Does the same for the root, and falls back on its other copy if one cannot be read. */
int tree_load_root(struct index *index, struct page **node);
struct pointer tree_child(const struct page *node, uint32_t child);

/* Does what index_seek() does, but sees only the tree and none of the changes over it. */
int tree_seek(struct index *index, struct key key, struct key last, struct item *item);
/*
 * Moves `key` past its leaf, or past the unreadable node above that leaf. After the last leaf it
 * becomes KEY_LAST.
 */
int tree_skip_node(struct index *index, struct key *key);
/*
 * Counts the nodes on the way to `key` as ones that the next checkpoint rewrites. That is how a
 * change reserves free segments for its share of the checkpoint (I5).
 */
int tree_touch(struct index *index, struct key key);
/*
 * Returns 1 if the node of `level` on the way to `key` is the one at `address`, 0 if not, or an
 * error.
 */
int tree_uses(struct index *index, struct key key, uint32_t level, uint32_t address);

#endif
