#include "fs/harness/files.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/harness/content.h"
#include "util/number.h"

enum { NAME_BYTES = 32, NAMES_BYTES = 65536, OFFER_WRITE_BYTES = 131072 };

static struct vfs_name name_of(uint64_t dir, uint64_t number, char text[NAME_BYTES])
{
	snprintf(text, NAME_BYTES, "file-%" PRIu64, number);
	return (struct vfs_name){ dir, text };
}

int files_create(struct rig *rig, uint64_t dir, uint64_t number, uint32_t type, uint64_t *ino)
{
	const struct vfs_new what = { .mode = type | 0755 };
	struct vfs_attr attr = { 0 };
	char text[NAME_BYTES];
	const int error = vfs_create(&rig->call, name_of(dir, number, text), &what, &attr);

	*ino = attr.ino;
	return error;
}

int files_find(struct rig *rig, uint64_t dir, uint64_t number, struct vfs_attr *attr)
{
	char text[NAME_BYTES];

	return vfs_lookup(&rig->call, name_of(dir, number, text), attr);
}

int files_remove(struct rig *rig, uint64_t dir, uint64_t number)
{
	char text[NAME_BYTES];
	uint64_t orphan;
	const int error = vfs_unlink(&rig->call, name_of(dir, number, text), &orphan);

	return error ? error : vfs_purge(&rig->call, orphan);
}

ssize_t files_write(struct rig *rig, uint64_t ino, uint64_t offset, size_t bytes, uint64_t seed)
{
	uint8_t *data = must_resize(NULL, bytes);

	fill_bytes(data, bytes, TEXTURE_RANDOM, seed);

	const ssize_t written = vfs_write(&rig->call, ino, offset, data, bytes);

	free(data);
	return written;
}

bool files_hold(struct rig *rig, uint64_t ino, uint64_t offset, size_t bytes, uint64_t seed)
{
	uint8_t *expected = must_resize(NULL, 2 * bytes), *found = expected + bytes;
	const ssize_t got = vfs_read(&rig->call, ino, offset, found, bytes);

	fill_bytes(expected, bytes, TEXTURE_RANDOM, seed);

	const bool same = got == (ssize_t)bytes && memcmp(found, expected, bytes) == 0;

	free(expected);
	return same;
}

bool files_fill(struct rig *rig, uint64_t ino, uint64_t bytes)
{
	for (uint64_t i = 0; i < bytes / VFS_CHUNK_BYTES; i++) {
		const ssize_t written =
			files_write(rig, ino, i * VFS_CHUNK_BYTES, VFS_CHUNK_BYTES, i);

		if (written != VFS_CHUNK_BYTES)
			return rig_fail(rig, "a write of chunk %" PRIu64 " gave %zd", i, written);
	}
	return true;
}

bool files_are_filled(struct rig *rig, uint64_t ino, uint64_t bytes)
{
	for (uint64_t i = 0; i < bytes / VFS_CHUNK_BYTES; i++)
		if (!files_hold(rig, ino, i * VFS_CHUNK_BYTES, VFS_CHUNK_BYTES, i))
			return rig_fail(rig, "chunk %" PRIu64 " is not as it was written", i);
	return true;
}

static bool remove_xattrs(struct rig *rig, uint64_t ino)
{
	char *names = must_resize(NULL, NAMES_BYTES);
	const ssize_t listed = vfs_listxattr(&rig->call, ino, names, NAMES_BYTES);
	int error = listed < 0 ? (int)listed : 0;

	for (ssize_t at = 0; at < listed && !error; at += (ssize_t)strlen(names + at) + 1)
		error = vfs_removexattr(&rig->call, ino, names + at);
	free(names);
	return !error || rig_fail(rig, "removing xattrs gave %d", error);
}

static bool remove_entry(struct rig *rig, uint64_t dir, const struct vfs_entry *entry)
{
	const struct vfs_name name = { dir, entry->name };
	uint64_t orphan = 0;

	if (entry->type == S_IFDIR && !files_remove_all(rig, entry->ino))
		return false;

	int error = (entry->type == S_IFDIR ? vfs_rmdir : vfs_unlink)(&rig->call, name, &orphan);

	if (!error && orphan)
		error = vfs_purge(&rig->call, orphan);
	return !error || rig_fail(rig, "removing inode %" PRIu64 " gave %d", entry->ino, error);
}

bool files_remove_all(struct rig *rig, uint64_t dir)
{
	struct vfs_entry entry = { 0 };
	int result;

	while ((result = vfs_readdir(&rig->call, dir, entry.next, &entry)) == 1)
		if (!remove_entry(rig, dir, &entry))
			return false;
	return result == 0 ? remove_xattrs(rig, dir) : rig_fail(rig, "readdir gave %d", result);
}

bool files_take_the_offer(struct rig *rig, uint64_t ino)
{
	const uint64_t offered = rig_free_bytes(rig);

	for (uint64_t done = 0; done < offered;) {
		const size_t bytes = (size_t)min_u64(offered - done, OFFER_WRITE_BYTES);
		const ssize_t written = files_write(rig, ino, done, bytes, done);

		if (written <= 0)
			return rig_fail(
				rig, "statfs offered %" PRIu64 " bytes; write gave %zd at %" PRIu64,
				offered, written, done);
		done += (uint64_t)written;
	}

	const int error = mafs_sync(rig->call.fs);

	return !error || rig_fail(rig, "the sync of what statfs offered gave %d", error);
}

bool files_empty_and_refill(struct rig *rig, uint64_t fresh_bytes)
{
	uint64_t ino;

	if (!files_remove_all(rig, VFS_ROOT) || !rig_remount(rig))
		return false;
	if (rig_free_bytes(rig) + VFS_CHUNK_BYTES < fresh_bytes)
		return rig_fail(rig, "only %" PRIu64 " of %" PRIu64 " bytes came back",
				rig_free_bytes(rig), fresh_bytes);
	if (files_create(rig, VFS_ROOT, 0, S_IFREG, &ino) != 0)
		return rig_fail(rig, "no file can be made after deleting everything");
	return files_take_the_offer(rig, ino) && rig_unmount(rig) && rig_check(rig);
}
