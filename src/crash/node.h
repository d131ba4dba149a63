/*
 * An inode and its contents, in memory. Nodes and pages are shared between trees and counted, and
 * are copied only when one of their holders changes them. In this folder a page is one of the
 * kernel's page cache, which is what other file systems write back, and never one of the flash.
 */
#ifndef MAFS_CRASH_NODE_H
#define MAFS_CRASH_NODE_H

#include "crash/call.h"
#include "crash/memory.h"

enum { CRASH_PAGE_BYTES = 4096 };

struct crash_page {
	uint32_t holders;
	bool hashed;
	uint64_t hash;
	uint8_t data[CRASH_PAGE_BYTES];
};

/* A list that never changes once it is made. */
struct crash_xattr {
	const struct crash_xattr *next;
	const char *name;
	const void *value;
	size_t bytes;
};

struct crash_placed_page {
	uint64_t index;
	struct crash_page *page;
};

struct crash_node {
	uint32_t holders;
	struct crash_attr attr;
	const struct crash_xattr *xattrs;
	const char *target; /* of a symbolic link */
	uint64_t size;
	VECTOR(struct crash_placed_page) pages; /* by index; the others are holes */
	/* Data may lie beyond the size, since a cut can keep a page and lose the size. */
	bool may_overhang;
	bool hashed;
	uint64_t content_hash;
};

/* These four accept NULL. */
struct crash_page *crash_page_hold(struct crash_page *page);
void crash_page_release(struct crash_page *page);
struct crash_node *crash_node_hold(struct crash_node *node);
void crash_node_release(struct crash_node *node);

struct crash_node *crash_node_create(const struct crash_attr *attr);
/* Makes *node one that nobody else holds, so that it may be changed, and returns it. */
struct crash_node *crash_node_own(struct crash_node **node);

/* The position in `pages` of the first page at or after `index`. */
size_t crash_node_seek(const struct crash_node *node, uint64_t index);
/* NULL for a hole. */
struct crash_page *crash_node_page(const struct crash_node *node, uint64_t index);
/* Whether any byte beyond the size is other than zero. */
bool crash_node_overhangs(struct crash_node *node);
/* Of the size and the bytes. A hole equals zeros. The node must not overhang. */
uint64_t crash_node_content_hash(struct crash_node *node);
/* Of the contents, the type, the permissions, the owner and the xattrs, but not of the time. */
uint64_t crash_node_hash(struct crash_node *node);

/* These three need an owned node, and leave its size alone. A NULL page is a hole. */
void crash_node_put_page(struct crash_node *node, uint64_t index, struct crash_page *page);
void crash_node_write(struct crash_node *node, uint64_t offset, const void *data, uint64_t bytes);
void crash_node_zero(struct crash_node *node, uint64_t offset, uint64_t end);

#endif
