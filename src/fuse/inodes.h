/*
 * Counts the kernel's references to each inode. An inode that has lost its last name is an orphan,
 * and may still be open. It must be purged, which frees its data, when the kernel lets go of it and
 * no sooner. It is safe to use from any thread.
 *
 * For example, a program opens a file and another unlinks it. The lookup gave the kernel a
 * reference, so inodes_orphan() returns false and the data stays readable. After the close, the
 * kernel sends a forget, inodes_forget() returns true, and the file is purged. If the power fails
 * in between, the next mount purges it.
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

/* Call it before a reply gives the kernel one more reference. Returns 0 or -ENOMEM. */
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
/*
 * An inode is mappable while it is open for both reading and writing, because only such a file can
 * get a shared mapping that a program may store to.
 */
bool inodes_any_mappable(struct inodes *inodes);
/* Returns their numbers, which the caller frees. With none or no memory, it gives NULL and 0. */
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
