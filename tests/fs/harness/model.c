#include "fs/harness/model.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "util/bytes.h"
#include "util/number.h"

enum { FIELDS = 14, OVERHEAD_BYTES = 64 };

struct fields {
	uint64_t value[FIELDS];
};

static const char *const field_names[FIELDS] = {
	"ino",    "mode",  "links",      "uid",   "gid",        "size",  "device",
	"parent", "atime", "atime (ns)", "mtime", "mtime (ns)", "ctime", "ctime (ns)",
};

struct item *items_find(const struct items *items, const char *name)
{
	for (size_t i = 0; i < items->count; i++)
		if (strcmp(items->at[i].name, name) == 0)
			return &items->at[i];
	return NULL;
}

void items_put(struct items *items, const char *name, uint64_t ino, const void *value, size_t bytes)
{
	const size_t name_bytes = strlen(name) + 1;
	const uint64_t crcs = (uint64_t)bytes_crc(0, name, name_bytes) << 32 |
			      (bytes ? bytes_crc(0, value, bytes) : 0);
	const struct item item = {
		.name = must_copy(name, name_bytes),
		.ino = ino,
		.value = must_copy(value, bytes),
		.bytes = bytes,
		.digest = mix64(mix64(crcs) + ino + bytes),
	};

	items_remove(items, name);
	items->at = must_resize(items->at, (items->count + 1) * sizeof(item));
	items->at[items->count++] = item;
}

void items_remove(struct items *items, const char *name)
{
	struct item *item = items_find(items, name);

	if (!item)
		return;
	free(item->name);
	free(item->value);
	*item = items->at[--items->count];
}

static struct items items_copy(const struct items *from)
{
	const struct items copy = { must_copy(from->at, from->count * sizeof(struct item)),
				    from->count };

	for (size_t i = 0; i < copy.count; i++) {
		copy.at[i].name = must_copy(from->at[i].name, strlen(from->at[i].name) + 1);
		copy.at[i].value = must_copy(from->at[i].value, from->at[i].bytes);
	}
	return copy;
}

static void items_free(struct items *items)
{
	for (size_t i = 0; i < items->count; i++) {
		free(items->at[i].name);
		free(items->at[i].value);
	}
	free(items->at);
}

static uint64_t items_digest(const struct items *items)
{
	uint64_t digest = 0;

	for (size_t i = 0; i < items->count; i++)
		digest += items->at[i].digest;
	return digest;
}

struct inode *model_find(const struct model *model, uint64_t ino)
{
	for (size_t i = 0; i < model->count; i++)
		if (model->inodes[i]->attr.ino == ino)
			return model->inodes[i];
	return NULL;
}

struct inode *model_lookup(const struct model *model, uint64_t dir, const char *name)
{
	const struct inode *parent = model_find(model, dir);
	const struct item *entry = parent ? items_find(&parent->entries, name) : NULL;

	return entry ? model_find(model, entry->ino) : NULL;
}

struct inode *model_add(struct model *model, const struct vfs_attr *attr)
{
	const struct inode inode = { .attr = *attr };

	model->inodes = must_resize(model->inodes, (model->count + 1) * sizeof(struct inode *));
	model->inodes[model->count] = must_copy(&inode, sizeof(inode));
	return model->inodes[model->count++];
}

static void inode_free(struct inode *inode)
{
	content_free(&inode->content);
	items_free(&inode->entries);
	items_free(&inode->xattrs);
	free(inode);
}

static void remove_at(struct model *model, size_t i)
{
	model->retired = must_resize(model->retired, (model->retired_count + 1) * sizeof(uint64_t));
	model->retired[model->retired_count++] = model->inodes[i]->attr.ino;
	inode_free(model->inodes[i]);
	model->inodes[i] = model->inodes[--model->count];
}

void model_remove(struct model *model, uint64_t ino)
{
	for (size_t i = model->count; i-- > 0;)
		if (model->inodes[i]->attr.ino == ino)
			remove_at(model, i);
}

void model_drop_orphans(struct model *model)
{
	for (size_t i = model->count; i-- > 0;)
		if (model->inodes[i]->attr.links == 0)
			remove_at(model, i);
}

bool model_has_used(const struct model *model, uint64_t ino)
{
	for (size_t i = 0; i < model->retired_count; i++)
		if (model->retired[i] == ino)
			return true;
	return model_find(model, ino) != NULL;
}

uint64_t model_bytes(const struct model *model)
{
	uint64_t bytes = 0;

	for (size_t i = 0; i < model->count; i++) {
		const struct inode *inode = model->inodes[i];

		bytes += min_u64(inode->content.count * CONTENT_CHUNK_BYTES, inode->attr.size);
		bytes += OVERHEAD_BYTES * (1 + inode->entries.count + inode->xattrs.count);
		for (size_t j = 0; j < inode->xattrs.count; j++)
			bytes += inode->xattrs.at[j].bytes;
	}
	return bytes;
}

/* A directory's size and the exact extent of holes are the file system's own choice. */
static struct fields fields_of(const struct vfs_attr *attr)
{
	const bool is_dir = S_ISDIR(attr->mode);

	return (struct fields){ {
		attr->ino,
		attr->mode,
		attr->links,
		attr->uid,
		attr->gid,
		is_dir ? 0 : attr->size,
		(uint64_t)attr->device_major << 32 | attr->device_minor,
		is_dir && attr->links ? attr->parent : 0,
		(uint64_t)attr->atime.seconds,
		attr->atime.nanoseconds,
		(uint64_t)attr->mtime.seconds,
		attr->mtime.nanoseconds,
		(uint64_t)attr->ctime.seconds,
		attr->ctime.nanoseconds,
	} };
}

uint64_t model_digest(const struct model *model)
{
	uint64_t sum = 0;

	for (size_t i = 0; i < model->count; i++) {
		const struct inode *inode = model->inodes[i];
		const struct fields fields = fields_of(&inode->attr);
		uint64_t digest = content_digest(&inode->content) + items_digest(&inode->entries) +
				  items_digest(&inode->xattrs);

		for (size_t j = 0; j < FIELDS; j++)
			digest = mix64(digest + fields.value[j]);
		if (inode->attr.links)
			sum += digest;
	}
	return sum;
}

const char *attr_difference(const struct vfs_attr *a, const struct vfs_attr *b)
{
	const struct fields of_a = fields_of(a), of_b = fields_of(b);

	for (size_t i = 0; i < FIELDS; i++)
		if (of_a.value[i] != of_b.value[i])
			return field_names[i];
	return NULL;
}

static const char *inode_difference(const struct inode *expected, const struct inode *found)
{
	if (!found)
		return "existence";
	if (items_digest(&expected->entries) != items_digest(&found->entries))
		return "entries";
	if (items_digest(&expected->xattrs) != items_digest(&found->xattrs))
		return "xattrs";
	return attr_difference(&expected->attr, &found->attr);
}

void model_difference(const struct model *expected, const struct model *found, char *text,
		      size_t bytes)
{
	snprintf(text, bytes, "%zu inodes for %zu", found->count, expected->count);
	for (size_t i = 0; i < expected->count; i++) {
		const struct inode *inode = expected->inodes[i];
		const uint64_t ino = inode->attr.ino;
		const struct inode *other = model_find(found, ino);
		const char *what = inode_difference(inode, other);

		if (inode->attr.links == 0)
			continue;
		if (what) {
			snprintf(text, bytes, "inode %" PRIu64 " differs in its %s", ino, what);
			return;
		}

		const uint64_t offset = content_difference(&inode->content, &other->content);

		if (offset != UINT64_MAX) {
			snprintf(text, bytes, "inode %" PRIu64 " differs in the 4 KiB at %" PRIu64,
				 ino, offset);
			return;
		}
	}
}

struct model model_copy(const struct model *from)
{
	struct model copy = {
		.retired = must_copy(from->retired, from->retired_count * sizeof(uint64_t)),
		.retired_count = from->retired_count,
		.listed_dir = from->listed_dir,
		.listed_position = from->listed_position,
	};

	for (size_t i = 0; i < from->count; i++) {
		struct inode *inode = model_add(&copy, &from->inodes[i]->attr);

		inode->content = content_copy(&from->inodes[i]->content);
		inode->entries = items_copy(&from->inodes[i]->entries);
		inode->xattrs = items_copy(&from->inodes[i]->xattrs);
	}
	return copy;
}

void model_free(struct model *model)
{
	for (size_t i = 0; i < model->count; i++)
		inode_free(model->inodes[i]);
	free(model->inodes);
	free(model->retired);
	*model = (struct model){ 0 };
}
