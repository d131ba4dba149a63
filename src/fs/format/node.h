/* A tree node: one page of sorted items. In an inner node each value is a pointer to a child. */
#ifndef MAFS_FS_FORMAT_NODE_H
#define MAFS_FS_FORMAT_NODE_H

#include "fs/format/format.h"

enum { POINTER_BYTES = 8 };

struct node_header {
	uint32_t crc;
	uint32_t level; /* is 0 for a leaf */
	uint32_t count;
	uint64_t sequence; /* of the checkpoint that wrote it */
};

/* This is an item's key, and where its value lies in the page. */
struct node_item {
	struct key key;
	uint16_t offset, bytes;
};

/* A cursor goes through the items of a node, which may be sealed or still being built. */
struct node_cursor {
	const uint8_t *page;
	struct reader reader;
	struct node_item item;
};

/* A builder appends items to a page, in the order of their keys. */
struct node_builder {
	struct writer writer;
	struct key first, last;
	uint32_t count;
};

/* Decodes the header, after checking the magic number and the checksum of the whole page. */
int node_decode_header(const struct shape *shape, const uint8_t *page, struct node_header *header);
/* Fills in header->count items, checking their order and sizes. */
int node_decode_items(const struct shape *shape, const uint8_t *page,
		      const struct node_header *header, struct node_item *items);

struct node_cursor node_cursor_over(const struct shape *shape, const uint8_t *page);
/*
 * Moves to the next item, and returns false if it is garbled. The caller must count the items,
 * since nothing marks the last one.
 */
bool node_cursor_next(struct node_cursor *cursor);

struct node_builder node_builder_over(const struct shape *shape, uint8_t *page);
/* Appends an item. If it does not fit, this returns false and leaves the builder as it was. */
bool node_builder_add(struct node_builder *builder, struct key key, const uint8_t *value,
		      uint32_t bytes);
/* Fills in the header and the rest of the page, and returns the checksum. */
uint32_t node_builder_seal(const struct shape *shape, struct node_builder *builder, uint32_t level,
			   uint64_t sequence);

void pointer_encode(struct pointer pointer, uint8_t value[POINTER_BYTES]);
struct pointer pointer_decode(const uint8_t value[POINTER_BYTES]);

#endif
