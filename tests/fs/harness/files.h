/* Everyday work on a rig's file system. Errors are returned as the library gave them. */
#ifndef TESTS_FS_HARNESS_FILES_H
#define TESTS_FS_HARNESS_FILES_H

#include "fs/harness/rig.h"

/* Makes the entry named by a number, with a type of S_IFREG or S_IFDIR. */
int files_create(struct rig *rig, uint64_t dir, uint64_t number, uint32_t type, uint64_t *ino);
int files_find(struct rig *rig, uint64_t dir, uint64_t number, struct vfs_attr *attr);
/* Unlinks a file that has one name, and purges it. */
int files_remove(struct rig *rig, uint64_t dir, uint64_t number);
/* Writes incompressible bytes that follow from `seed`, in one call. */
ssize_t files_write(struct rig *rig, uint64_t ino, uint64_t offset, size_t bytes, uint64_t seed);
/* Whether a range holds what files_write() put there. */
bool files_hold(struct rig *rig, uint64_t ino, uint64_t offset, size_t bytes, uint64_t seed);
/* Writes or checks a whole file, in chunks whose seed is their number. */
bool files_fill(struct rig *rig, uint64_t ino, uint64_t bytes);
bool files_are_filled(struct rig *rig, uint64_t ino, uint64_t bytes);
/* Removes everything below a directory, and its xattrs. */
bool files_remove_all(struct rig *rig, uint64_t dir);
/* Guarantee 4: what statfs offers must fit in a file. Leaves the file system full. */
bool files_take_the_offer(struct rig *rig, uint64_t ino);
/* Deleting all must give back what a fresh volume offered, and that must fit. Ends with fsck. */
bool files_empty_and_refill(struct rig *rig, uint64_t fresh_bytes);

#endif
