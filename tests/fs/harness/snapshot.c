#include "fs/harness/snapshot.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "util/number.h"

enum { PIECE_BYTES = 65536, NAMES_BYTES = 8192 };

static bool call_failed(struct rig *rig, const char *call, const struct inode *inode, int64_t error)
{
	return rig_fail(rig, "%s of inode %" PRIu64 " gave %" PRId64, call, inode->attr.ino, error);
}

static bool take_range(struct rig *rig, struct inode *inode, uint64_t offset, uint64_t end)
{
	uint8_t piece[PIECE_BYTES];

	while (offset < end) {
		const size_t bytes = (size_t)min_u64(end - offset, sizeof(piece));
		const ssize_t got = vfs_read(&rig->call, inode->attr.ino, offset, piece, bytes);

		if (got != (ssize_t)bytes)
			return call_failed(rig, "read", inode, got);
		content_write(&inode->content, offset, piece, bytes);
		offset += bytes;
	}
	return true;
}

static bool take_data(struct rig *rig, struct inode *inode)
{
	uint64_t data_bytes = 0;

	for (uint64_t end = 0; end < inode->attr.size;) {
		uint64_t start = end;
		int error = vfs_seek(&rig->call, inode->attr.ino, false, &start);

		if (error == -ENXIO)
			break;
		end = start;
		if (!error)
			error = vfs_seek(&rig->call, inode->attr.ino, true, &end);
		if (error || end <= start)
			return call_failed(rig, "seek", inode, error);
		if (!take_range(rig, inode, start, end))
			return false;
		data_bytes += end - start;
	}
	if (data_bytes != inode->attr.data_bytes)
		return rig_fail(rig,
				"inode %" PRIu64 " has %" PRIu64 " bytes of data but says %" PRIu64,
				inode->attr.ino, data_bytes, inode->attr.data_bytes);
	return true;
}

static bool take_target(struct rig *rig, struct inode *inode)
{
	char target[VFS_TARGET_MAX + 1];
	const ssize_t bytes = vfs_readlink(&rig->call, inode->attr.ino, target);

	if (bytes < 0)
		return call_failed(rig, "readlink", inode, bytes);
	content_write(&inode->content, 0, target, (size_t)bytes);
	return true;
}

static bool take_xattrs(struct rig *rig, struct inode *inode)
{
	char names[NAMES_BYTES];
	uint8_t value[VFS_XATTR_MAX];
	const uint64_t ino = inode->attr.ino;
	const ssize_t listed = vfs_listxattr(&rig->call, ino, names, sizeof(names));

	if (listed < 0)
		return call_failed(rig, "listxattr", inode, listed);
	for (const char *name = names; name < names + listed; name += strlen(name) + 1) {
		const ssize_t bytes = vfs_getxattr(&rig->call, ino, name, value, sizeof(value));

		if (bytes < 0)
			return call_failed(rig, "getxattr", inode, bytes);
		items_put(&inode->xattrs, name, 0, value, (size_t)bytes);
	}
	return true;
}

/* Adds the inodes that are new to the model, with only their attributes. */
static bool take_entries(struct rig *rig, struct model *model, struct inode *dir)
{
	struct vfs_entry entry = { 0 };
	struct vfs_attr attr;
	int result;

	while ((result = vfs_readdir(&rig->call, dir->attr.ino, entry.next, &entry)) == 1) {
		const struct vfs_name name = { dir->attr.ino, entry.name };
		const int error = vfs_lookup(&rig->call, name, &attr);

		if (error)
			return call_failed(rig, "lookup of an entry", dir, error);
		if (items_find(&dir->entries, entry.name) || attr.ino != entry.ino ||
		    (attr.mode & S_IFMT) != entry.type || attr.links == 0)
			return rig_fail(rig,
					"directory %" PRIu64 " lists inode %" PRIu64 " wrongly",
					dir->attr.ino, entry.ino);
		items_put(&dir->entries, entry.name, entry.ino, NULL, 0);
		if (!model_find(model, entry.ino))
			model_add(model, &attr);
	}
	return result == 0 || call_failed(rig, "readdir", dir, result);
}

static bool take_inode(struct rig *rig, struct model *model, struct inode *inode)
{
	if (!take_xattrs(rig, inode))
		return false;
	if (S_ISDIR(inode->attr.mode))
		return take_entries(rig, model, inode);
	if (S_ISLNK(inode->attr.mode))
		return take_target(rig, inode);
	return !S_ISREG(inode->attr.mode) || take_data(rig, inode);
}

bool snapshot_take(struct rig *rig, struct model *model)
{
	struct vfs_attr root;
	const int error = vfs_getattr(&rig->call, VFS_ROOT, &root);

	*model = (struct model){ 0 };
	if (error)
		return rig_fail(rig, "getattr of the root gave %d", error);
	model_add(model, &root);
	for (size_t i = 0; i < model->count; i++)
		if (!take_inode(rig, model, model->inodes[i]))
			return false;
	return true;
}
