/* The coding of the values of items. An encoder fills in the key too, unless it says otherwise. */
#ifndef MAFS_FS_FORMAT_ITEM_H
#define MAFS_FS_FORMAT_ITEM_H

#include "fs/format/format.h"

/*
 * Returns what an item counts against the capacity. That is three times its size, because nodes may
 * be half full and rewriting them needs room. The file system's own items count nothing.
 */
uint32_t item_charge(struct key key, uint32_t value_bytes);

bool inode_mode_is_valid(uint32_t mode);
void inode_encode(const struct inode *inode, struct item *item);
int inode_decode(const struct item *item, struct inode *inode);

/*
 * Fills in only the value. The key depends on the directory and on the names that share the hash.
 */
void entry_encode(const struct entry *entry, struct item *item);
/*
 * Rejects a name that no call could have made, so that a damaged entry cannot lead out of its
 * directory.
 */
int entry_decode(const struct item *item, struct entry *entry);

/* An xattr's first item starts with the length of its name, and the name. */
int xattr_decode_name(const struct item *item, char name[ENTRY_NAME_MAX + 1]);

/* Fills in only the value. The caller sets the key. */
void usage_encode(const struct segment_usage usage[USAGE_ITEM_SEGMENTS], struct item *item);
int usage_decode(const struct item *item, struct segment_usage usage[USAGE_ITEM_SEGMENTS]);

/*
 * A summary is a run of spans. Each is rounded out to whole chunks, and its inode number is coded
 * against that of the span before.
 */
void summary_write_span(struct writer *writer, uint64_t previous_ino, struct span span);
struct span summary_read_span(struct reader *reader, uint64_t previous_ino);

#endif
