/*
 * A small record for each inode that the kernel holds, so that an unlinked one is purged when the
 * kernel lets go of it, and no sooner. Safe from any thread.
 */
#ifndef MAFS_FUSE_INODES_H
#define MAFS_FUSE_INODES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct inodes;

/* NULL without memory. */
struct inodes *inodes_create(void);
void inodes_destroy(struct inodes *inodes);

/* The kernel is about to be given one more reference. -ENOMEM. */
int inodes_hold(struct inodes *inodes, uint64_t ino);
/*
 * These two return true when the inode has neither a name nor a reference left. The caller then
 * purges it and calls inodes_purged().
 */
bool inodes_forget(struct inodes *inodes, uint64_t ino, uint64_t references);
bool inodes_orphan(struct inodes *inodes, uint64_t ino);
void inodes_purged(struct inodes *inodes);

/* A file of the inode is about to be opened with open(2)'s `flags`. */
void inodes_opened(struct inodes *inodes, uint64_t ino, int flags);
/* Such a file was closed and unmapped, so the kernel may be about to let go of the inode. */
void inodes_closed(struct inodes *inodes, uint64_t ino, int flags);
bool inodes_is_open_for_writing(struct inodes *inodes, uint64_t ino);
/* An inode is mappable while it is open for reading and writing, as a mapping for stores needs. */
bool inodes_any_mappable(struct inodes *inodes);
/* For free(). NULL, with a count of 0, if there are none or no memory. */
uint64_t *inodes_list_mappable(struct inodes *inodes, size_t *count);

/*
 * The kernel forgets an inode only after unlink(2) or close(2) has returned. This waits for the
 * purges that such calls have set off, so that the next call finds their space free. An orphan
 * that is still in use delays it by a moment at most.
 */
void inodes_settle(struct inodes *inodes);
/* How many purges have finished. */
uint64_t inodes_purge_count(struct inodes *inodes);

#endif
