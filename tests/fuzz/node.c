/* Whatever the decoders of a node and its items accept must come through coding again unchanged. */
#include <string.h>

#include "fs/file/acl.h"
#include "fs/format/extent.h"
#include "fs/format/item.h"
#include "fs/format/node.h"
#include "fs/format/seal.h"
#include "fuzz/flash.h"
#include "fuzz/targets.h"
#include "util/number.h"

static bool are_equal(const struct item *a, const struct item *b)
{
	return a->bytes == b->bytes && memcmp(a->value, b->value, a->bytes) == 0;
}

static void try_inode(const struct item *item)
{
	struct item once, twice;
	struct inode inode;

	if (inode_decode(item, &inode))
		return;
	inode_encode(&inode, &once);
	REQUIRE(!inode_decode(&once, &inode));
	inode_encode(&inode, &twice);
	REQUIRE(are_equal(&once, &twice));
}

static void try_entry(const struct item *item)
{
	struct item coded = { .key = item->key };
	struct entry entry, again;

	if (entry_decode(item, &entry))
		return;
	REQUIRE(entry.name[0] && !strchr(entry.name, '/') && strcmp(entry.name, "..") != 0);
	entry_encode(&entry, &coded);
	REQUIRE(!entry_decode(&coded, &again) && again.ino == entry.ino &&
		strcmp(again.name, entry.name) == 0);
}

static void try_extent(const struct shape *shape, const struct item *item)
{
	struct stretch stretches[2];
	struct extent extent;
	struct item once, twice;

	if (extent_decode(shape, item, &extent))
		return;
	extent_slice(&extent, extent.span.start + extent_bytes(&extent) / 2, extent.span.end);
	extent_stretches(shape, &extent, stretches);
	for (int i = 0; i < 2; i++)
		REQUIRE(stretches[i].address / shape->segment_bytes < shape->segments &&
			stretches[i].address % shape->segment_bytes + stretches[i].bytes <=
				shape->segment_bytes);
	extent_encode(shape, &extent, &once);
	REQUIRE(!extent_decode(shape, &once, &extent));
	extent_encode(shape, &extent, &twice);
	REQUIRE(are_equal(&once, &twice));
}

static void try_other_kinds(const struct item *item)
{
	struct segment_usage table[USAGE_ITEM_SEGMENTS];
	char name[ENTRY_NAME_MAX + 1];
	struct span span = { 0 };

	usage_decode(item, table);
	for (struct reader reader = reader_over(item->value, item->bytes);
	     reader.left && !reader.failed;)
		span = summary_read_span(&reader, span.ino);
	if (xattr_decode_name(item, name))
		return;
	const size_t skip = 1 + strlen(name);

	if (acl_is_valid(item->value + skip, item->bytes - skip))
		REQUIRE(acl_mode(item->value + skip, item->bytes - skip) <= 0777);
}

int fuzz_node(const uint8_t *data, size_t bytes)
{
	const struct shape shape = flash_shape();
	uint8_t page[FLASH_PAGE_BYTES] = { 0 }, rebuilt[FLASH_PAGE_BYTES];
	struct node_builder builder = node_builder_over(&shape, rebuilt);
	struct node_item items[FLASH_PAGE_BYTES / 3];
	struct node_header header;

	memcpy(page + SEAL_BYTES, data, (size_t)min_u64(bytes, sizeof page - SEAL_BYTES));
	seal_page(&shape, MAGIC_NODE, page);
	if (node_decode_header(&shape, page, &header) ||
	    node_decode_items(&shape, page, &header, items))
		return 0;
	for (uint32_t i = 0; i < header.count; i++) {
		struct item item = { .key = items[i].key, .bytes = items[i].bytes };

		memcpy(item.value, page + items[i].offset, item.bytes);
		try_inode(&item);
		try_entry(&item);
		try_extent(&shape, &item);
		try_other_kinds(&item);
		if (!node_builder_add(&builder, item.key, item.value, item.bytes))
			return 0;
	}
	node_builder_seal(&shape, &builder, header.level, header.sequence);
	REQUIRE(!node_decode_header(&shape, rebuilt, &header));
	struct node_cursor cursor = node_cursor_over(&shape, rebuilt);

	for (uint32_t i = 0; i < header.count; i++)
		REQUIRE(node_cursor_next(&cursor) && key_equal(cursor.item.key, items[i].key));
	return 0;
}
