#include "fs/file/names.h"

#include <errno.h>
#include <string.h>

#include "fs/format/item.h"
#include "fs/fs.h"

enum { SLOTS = 1 << HASH_SLOT_BITS };

static int has_name(const struct item *item, const char *name)
{
	struct entry entry;

	if (key_kind(item->key) == KIND_XATTR) {
		char own[ENTRY_NAME_MAX + 1];

		return xattr_decode_name(item, own) ? -EBADMSG : strcmp(own, name) == 0;
	}
	return entry_decode(item, &entry) ? -EBADMSG : strcmp(entry.name, name) == 0;
}

int names_find(struct mafs *fs, uint64_t ino, enum kind kind, const char *name, struct item *item)
{
	const unsigned shift = kind == KIND_XATTR ? BLOB_PART_BITS : 0;
	const uint64_t first = (uint64_t)key_hash_name(fs->shape.crc_seed, name) << HASH_SLOT_BITS;
	const struct key last = key_make(ino, kind, (first + SLOTS - 1) << shift);
	uint64_t vacant = first;

	for (uint64_t slot = first; slot < first + SLOTS; slot++) {
		int result = index_seek(fs, key_make(ino, kind, slot << shift), last, item);

		if (!result)
			break;
		if (result > 0)
			result = has_name(item, name);
		if (result)
			return result;
		slot = key_offset(item->key) >> shift;
		vacant += slot == vacant;
	}
	item->key = vacant < first + SLOTS ? key_make(ino, kind, vacant << shift) : KEY_LAST;
	return 0;
}
