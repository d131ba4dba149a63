#include "fs/file/names.h"

#include <errno.h>
#include <string.h>

#include "fs/format/item.h"

enum { TIES = 1 << HASH_TIE_BITS };

/* Returns 1 if the entry or xattr has this name, 0 if it has another, or -EBADMSG. */
static int has_name(const struct item *item, const char *name)
{
	struct entry entry;

	if (key_kind(item->key) == KIND_XATTR) {
		char own[ENTRY_NAME_MAX + 1];

		return xattr_decode_name(item, own) ? -EBADMSG : strcmp(own, name) == 0;
	}
	return entry_decode(item, &entry) ? -EBADMSG : strcmp(entry.name, name) == 0;
}

/*
 * Deleting a name leaves a gap among the ties of its hash, so the search cannot stop at the first
 * one that is free. It goes through all that are taken, and remembers the lowest gap.
 */
int names_find(struct index *index, uint64_t ino, enum kind kind, const char *name,
	       struct item *item)
{
	const unsigned shift = kind == KIND_XATTR ? BLOB_PART_BITS : 0;
	const uint64_t first = (uint64_t)key_hash_name(index->shape->crc_seed, name)
			       << HASH_TIE_BITS;
	const struct key last = key_make(ino, kind, (first + TIES - 1) << shift);
	uint64_t vacant = first;

	for (uint64_t tie = first; tie < first + TIES; tie++) {
		int result = index_seek(index, key_make(ino, kind, tie << shift), last, item);

		if (!result)
			break;
		if (result > 0)
			result = has_name(item, name);
		if (result)
			return result;
		tie = key_offset(item->key) >> shift;
		vacant += tie == vacant;
	}
	item->key = vacant < first + TIES ? key_make(ino, kind, vacant << shift) : KEY_LAST;
	return 0;
}
