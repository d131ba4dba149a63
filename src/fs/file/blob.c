#include "fs/file/blob.h"

#include <errno.h>
#include <string.h>

#include "util/number.h"

static struct key last_part(struct key first)
{
	return (struct key){ first.ino, first.position + (1 << BLOB_PART_BITS) - 1 };
}

void blob_delete(struct change *change, struct key first)
{
	change_delete(change, first, last_part(first));
}

void blob_put(struct change *change, struct key first, const void *prefix, size_t prefix_bytes,
	      const void *data, size_t bytes)
{
	struct item item = { .key = first, .bytes = (uint32_t)prefix_bytes };
	size_t done = 0;

	blob_delete(change, first);
	if (prefix_bytes)
		memcpy(item.value, prefix, prefix_bytes);
	do {
		const uint32_t part = (uint32_t)min_u64(bytes - done, ITEM_MAX_BYTES - item.bytes);

		if (part)
			memcpy(item.value + item.bytes, (const uint8_t *)data + done, part);
		item.bytes += part;
		done += part;
		change_put(change, &item);
		item.key = key_after(item.key);
		item.bytes = 0;
	} while (done < bytes);
}

ssize_t blob_get(struct index *index, struct key first, size_t skip, void *data, size_t capacity)
{
	size_t bytes = 0;
	struct item item;

	for (struct key key = first; !key_less(last_part(first), key); key = key_after(key)) {
		const int found = index_get(index, key, &item);

		if (found < 0)
			return found;
		if (!found)
			break;
		if (item.bytes < skip)
			return -EBADMSG;
		const size_t part = (size_t)min_u64(item.bytes - skip, excess(capacity, bytes));

		if (part)
			memcpy((uint8_t *)data + bytes, item.value + skip, part);
		bytes += item.bytes - skip;
		skip = 0;
		if (item.bytes < ITEM_MAX_BYTES)
			break;
	}
	return (ssize_t)bytes;
}
