/* The values of the tree's items. Encoders fill in the value; the key is the caller's where noted.
 */
#ifndef MAFS_FS_FORMAT_ITEM_H
#define MAFS_FS_FORMAT_ITEM_H

#include "fs/format/format.h"

/*
 * What an item counts against the capacity: three times its size, for half-full nodes and for the
 * room that rewriting them needs. The file system's own items count nothing.
 */
uint32_t item_charge(struct key key, uint32_t value_bytes);

bool inode_mode_is_valid(uint32_t mode);
void inode_encode(const struct inode *inode, struct item *item);
int inode_decode(const struct item *item, struct inode *inode);

/* Leaves the key alone. */
void entry_encode(const struct entry *entry, struct item *item);
int entry_decode(const struct item *item, struct entry *entry);

/* An xattr's first item starts with the length of its name, and the name. */
int xattr_decode_name(const struct item *item, char name[ENTRY_NAME_MAX + 1]);

/* Leaves the key alone. */
void usage_encode(const struct segment_usage usage[USAGE_ITEM_SEGMENTS], struct item *item);
int usage_decode(const struct item *item, struct segment_usage usage[USAGE_ITEM_SEGMENTS]);

/* A summary is a run of spans, whole chunks each, every one coded against the one before. */
void summary_write_span(struct writer *writer, uint64_t previous_ino, struct span span);
struct span summary_read_span(struct reader *reader, uint64_t previous_ino);

#endif
