#include "cli/crashtest/fingerprint.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "crash/memory.h"
#include "fs/vfs.h"
#include "util/number.h"

struct fingerprinting {
	struct vfs_call call;
	uint64_t hash;
	bool failed;
	char data[VFS_XATTR_MAX], names[VFS_XATTR_MAX];
};

/* Takes the result of a call that fills `data`. */
static void add_data(struct fingerprinting *reading, ssize_t bytes)
{
	reading->failed |= bytes < 0;
	if (bytes >= 0)
		reading->hash = hash_text(reading->hash, reading->data, (size_t)bytes);
}

static void add_contents(struct fingerprinting *reading, uint64_t ino)
{
	for (uint64_t offset = 0;
	     !reading->failed && !vfs_seek(&reading->call, ino, false, &offset);
	     offset += sizeof(reading->data)) {
		reading->hash = mix64(reading->hash + offset);
		add_data(reading, vfs_read(&reading->call, ino, offset, reading->data,
					   sizeof(reading->data)));
	}
}

static void add_xattrs(struct fingerprinting *reading, uint64_t ino)
{
	const ssize_t bytes =
		vfs_listxattr(&reading->call, ino, reading->names, sizeof(reading->names));

	reading->failed |= bytes < 0;
	for (const char *name = reading->names; bytes > name - reading->names;
	     name += strlen(name) + 1) {
		reading->hash = hash_text(reading->hash, name, strlen(name));
		add_data(reading, vfs_getxattr(&reading->call, ino, name, reading->data,
					       sizeof(reading->data)));
	}
}

static void add_inode(struct fingerprinting *reading, uint64_t ino)
{
	struct vfs_attr attr = { 0 };
	struct vfs_entry entry = { 0 };
	int found = 0;

	reading->failed |= vfs_getattr(&reading->call, ino, &attr) != 0;
	const uint64_t facts[] = { ino, attr.mode, attr.uid, attr.gid, attr.size };

	for (size_t i = 0; i < COUNT_OF(facts); i++)
		reading->hash = mix64(reading->hash + facts[i]);
	add_xattrs(reading, ino);
	if (S_ISREG(attr.mode))
		add_contents(reading, ino);
	if (S_ISLNK(attr.mode))
		add_data(reading, vfs_readlink(&reading->call, ino, reading->data));
	while (S_ISDIR(attr.mode) && !reading->failed &&
	       (found = vfs_readdir(&reading->call, ino, entry.next, &entry)) > 0) {
		reading->hash = hash_text(reading->hash, entry.name, strlen(entry.name));
		add_inode(reading, entry.ino);
	}
	reading->failed |= found < 0;
}

uint64_t fingerprint_chips(const struct chips *chips)
{
	const struct mafs_mount_options options = { .read_only = true, .deterministic = true };
	struct fingerprinting *reading = crash_zeroed(sizeof(*reading));
	struct chips copy = { 0 };
	struct mafs_stats last;

	/* On a copy, since a mount uses up the one power-on in which an unstable page reads well.
	 */
	reading->failed = chips_copy(chips, &copy) ||
			  mafs_mount(&copy.array, &options, &reading->call.fs, NULL);
	if (!reading->failed) {
		add_inode(reading, VFS_ROOT);
		mafs_unmount(reading->call.fs, &last);
		reading->failed |= *last.read_only_reason.text != '\0';
	}
	const uint64_t hash = reading->failed ? 0 : reading->hash;

	chips_close(&copy);
	free(reading);
	return hash;
}
