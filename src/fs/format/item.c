#include "fs/format/item.h"

#include <errno.h>
#include <string.h>

#include "port/port.h"
#include "util/clock.h"
#include "util/number.h"

enum { CHARGE_FACTOR = 3, CHARGE_KEY_BYTES = 8, CHARGE_SUMMARY_BYTES = 6, CHARGE_INODE_BYTES = 40 };
enum { MODE_BITS = 0177777, TYPE_SHIFT = 12 };

#define SIZE_LIMIT (UINT64_C(1) << 59)

uint32_t item_charge(struct key key, uint32_t value_bytes)
{
	if (key.ino == SYSTEM_INO)
		return 0;
	/* Every inode is charged the same, so that changing one never needs space. */
	if (key_kind(key) == KIND_INODE)
		value_bytes = CHARGE_INODE_BYTES;
	if (key_kind(key) == KIND_EXTENT)
		value_bytes += CHARGE_SUMMARY_BYTES;
	return CHARGE_FACTOR * (CHARGE_KEY_BYTES + value_bytes);
}

bool inode_mode_is_valid(uint32_t mode)
{
	if (mode > MODE_BITS)
		return false;
	return S_ISREG(mode) || S_ISDIR(mode) || S_ISLNK(mode) || S_ISCHR(mode) || S_ISBLK(mode) ||
	       S_ISFIFO(mode) || S_ISSOCK(mode);
}

static bool is_device(uint32_t mode)
{
	return S_ISCHR(mode) || S_ISBLK(mode);
}

/* An inode's times are often alike, so each is coded against another. */
static void write_time(struct writer *writer, struct mafs_time time, struct mafs_time base)
{
	write_signed(writer, (int64_t)((uint64_t)time.seconds - (uint64_t)base.seconds));
	write_signed(writer, (int64_t)time.nanoseconds - base.nanoseconds);
}

static struct mafs_time read_time(struct reader *reader, struct mafs_time base)
{
	const uint64_t seconds = (uint64_t)base.seconds + (uint64_t)read_signed(reader);
	const uint64_t nanoseconds = base.nanoseconds + (uint64_t)read_signed(reader);

	if (nanoseconds >= NS_PER_SECOND)
		reader->failed = true;
	return (struct mafs_time){ (int64_t)seconds, (uint32_t)nanoseconds };
}

void inode_encode(const struct inode *inode, struct item *item)
{
	struct writer writer = writer_over(item->value, sizeof item->value);

	write_u16(&writer, (uint16_t)inode->mode);
	write_varint(&writer, inode->flags);
	write_varint(&writer, inode->links);
	write_varint(&writer, inode->uid);
	write_varint(&writer, inode->gid);
	write_varint(&writer, inode->size);
	write_time(&writer, inode->ctime, (struct mafs_time){ 0 });
	write_time(&writer, inode->mtime, inode->ctime);
	write_time(&writer, inode->atime, inode->ctime);
	if (S_ISREG(inode->mode))
		write_varint(&writer, inode->size - inode->data_bytes);
	if (S_ISDIR(inode->mode))
		write_varint(&writer, inode->parent);
	if (is_device(inode->mode)) {
		write_varint(&writer, inode->device_major);
		write_varint(&writer, inode->device_minor);
	}
	write_bytes(&writer, inode->tail, inode->tail_bytes);
	item->key = key_make(inode->ino, KIND_INODE, 0);
	item->bytes = (uint32_t)writer.used;
}

int inode_decode(const struct item *item, struct inode *inode)
{
	struct reader reader = reader_over(item->value, item->bytes);

	*inode = (struct inode){ .ino = item->key.ino };
	inode->mode = read_u16(&reader);
	inode->flags = read_bounded(&reader, UINT32_MAX);
	inode->links = read_bounded(&reader, UINT32_MAX);
	inode->uid = read_bounded(&reader, UINT32_MAX);
	inode->gid = read_bounded(&reader, UINT32_MAX);
	inode->size = read_varint(&reader);
	inode->ctime = read_time(&reader, (struct mafs_time){ 0 });
	inode->mtime = read_time(&reader, inode->ctime);
	inode->atime = read_time(&reader, inode->ctime);
	if (S_ISREG(inode->mode))
		inode->data_bytes = inode->size - read_varint(&reader);
	if (S_ISDIR(inode->mode))
		inode->parent = read_varint(&reader);
	if (is_device(inode->mode)) {
		inode->device_major = read_bounded(&reader, UINT32_MAX);
		inode->device_minor = read_bounded(&reader, UINT32_MAX);
	}
	if (reader.failed || !inode_mode_is_valid(inode->mode) || inode->size > SIZE_LIMIT ||
	    inode->data_bytes > inode->size)
		return -EBADMSG;
	inode->tail_bytes = (uint8_t)min_u64(reader.left, INODE_MAX_TAIL_BYTES);
	memcpy(inode->tail, reader.at, inode->tail_bytes);
	return 0;
}

void entry_encode(const struct entry *entry, struct item *item)
{
	struct writer writer = writer_over(item->value, sizeof item->value);

	write_varint(&writer, entry->ino);
	write_u8(&writer, (uint8_t)(entry->type >> TYPE_SHIFT));
	write_bytes(&writer, entry->name, strlen(entry->name));
	item->bytes = (uint32_t)writer.used;
}

int entry_decode(const struct item *item, struct entry *entry)
{
	struct reader reader = reader_over(item->value, item->bytes);

	entry->ino = read_varint(&reader);
	entry->type = (uint32_t)read_u8(&reader) << TYPE_SHIFT & S_IFMT;
	if (reader.failed || !reader.left || reader.left > ENTRY_NAME_MAX)
		return -EBADMSG;
	memcpy(entry->name, reader.at, reader.left);
	entry->name[reader.left] = '\0';
	if (strcspn(entry->name, "/") != reader.left || strcmp(entry->name, ".") == 0 ||
	    strcmp(entry->name, "..") == 0 || entry->ino == SYSTEM_INO ||
	    !inode_mode_is_valid(entry->type) ||
	    key_offset(item->key) >> HASH_TIE_BITS > UINT32_MAX)
		return -EBADMSG;
	return 0;
}

int xattr_decode_name(const struct item *item, char name[ENTRY_NAME_MAX + 1])
{
	struct reader reader = reader_over(item->value, item->bytes);
	const size_t length = read_u8(&reader);
	const uint8_t *bytes = read_bytes(&reader, length);

	if (!bytes || !length || memchr(bytes, 0, length))
		return -EBADMSG;
	memcpy(name, bytes, length);
	name[length] = '\0';
	return 0;
}

void usage_encode(const struct segment_usage usage[USAGE_ITEM_SEGMENTS], struct item *item)
{
	struct writer writer = writer_over(item->value, sizeof item->value);

	for (uint32_t i = 0; i < USAGE_ITEM_SEGMENTS; i++) {
		write_varint(&writer, usage[i].live_bytes);
		write_varint(&writer, usage[i].erases);
		write_varint(&writer, usage[i].written);
	}
	item->bytes = (uint32_t)writer.used;
}

int usage_decode(const struct item *item, struct segment_usage usage[USAGE_ITEM_SEGMENTS])
{
	struct reader reader = reader_over(item->value, item->bytes);

	for (uint32_t i = 0; i < USAGE_ITEM_SEGMENTS; i++) {
		usage[i].live_bytes = read_bounded(&reader, INT32_MAX);
		usage[i].erases = read_bounded(&reader, INT32_MAX);
		usage[i].written = read_bounded(&reader, USAGE_CLOCK_TICKS - 1);
	}
	return reader.failed ? -EBADMSG : 0;
}

void summary_write_span(struct writer *writer, uint64_t previous_ino, struct span span)
{
	const uint64_t first = span.start / CHUNK_BYTES;

	write_signed(writer, (int64_t)(span.ino - previous_ino));
	write_varint(writer, first);
	write_varint(writer, divide_up(span.end, CHUNK_BYTES) - first);
}

struct span summary_read_span(struct reader *reader, uint64_t previous_ino)
{
	const uint64_t ino = previous_ino + (uint64_t)read_signed(reader);
	const uint64_t first = read_varint(reader);
	const uint64_t chunks = read_bounded(reader, UINT32_MAX);

	if (first > SIZE_LIMIT / CHUNK_BYTES)
		reader->failed = true;
	return (struct span){ ino, first * CHUNK_BYTES, (first + chunks) * CHUNK_BYTES };
}
