/*
 * The smallest file system that is worth measuring, as an example of a plug-in. It has one
 * directory of a few small files. They are kept in memory, and a file that has changed is written
 * whole to the end of a log when it is synced or closed. Nothing is ever erased, so the log fills.
 *
 *	cc -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I../common -o example example.c mafs_*.c \
 *		../common/mafs_wire.c $(pkg-config --cflags --libs fuse3)
 *	mafs run --fs mafs,./example -- sh -c 'echo hello >{}/greeting'
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "mafs_plugin.h"

enum { FILES = 16, NAME_BYTES = 56, RECORD_BYTES = 16384, DATA_BYTES = RECORD_BYTES - 64 };

/* A file, in memory and in the log. A free slot has no name. */
struct record {
	uint32_t slot, bytes;
	char name[NAME_BYTES];
	char data[DATA_BYTES];
};

static struct mafs_device device;
static struct record files[FILES];
static bool changed[FILES];
static uint32_t next_page;

static uint32_t pages_of(const struct record *record)
{
	return (RECORD_BYTES - DATA_BYTES + record->bytes - 1) / device.page_bytes + 1;
}

static int save(struct record *file)
{
	const uint32_t page = next_page;

	if (!changed[file->slot])
		return 0;
	if (page + pages_of(file) > device.blocks * device.block_pages)
		return -ENOSPC;
	next_page += pages_of(file);
	changed[file->slot] = false;
	return mafs_chips_program(page, pages_of(file), file, NULL);
}

static int save_all(void)
{
	int error = 0;

	for (size_t slot = 0; slot < FILES && !error; slot++)
		error = save(&files[slot]);
	return error;
}

/* Reads the log up to its first erased page. The last record of each slot is the file. */
static int load(const struct mafs_plugin_mount *mount)
{
	static struct record record;

	device = mount->device;
	if (*mount->options)
		return mafs_plugin_fail(-EINVAL, "it has no option '%s'", mount->options);
	for (uint32_t slot = 0; slot < FILES; slot++)
		files[slot].slot = slot;
	while (next_page < device.blocks * device.block_pages) {
		if (mafs_chips_read(next_page, 1, &record, NULL) == -EBADMSG) {
			next_page++;
			continue;
		}
		if (record.slot >= FILES || record.bytes > DATA_BYTES)
			break;
		if (mafs_chips_read(next_page + 1, pages_of(&record) - 1,
				    (char *)&record + device.page_bytes, NULL) != -EBADMSG)
			files[record.slot] = record;
		next_page += pages_of(&record);
	}
	return 0;
}

/* With the path "/", finds a free slot. */
static struct record *find(const char *path)
{
	for (struct record *file = files; file < files + FILES; file++)
		if (strcmp(file->name, path + 1) == 0)
			return file;
	return NULL;
}

static int get_attributes(const char *path, struct stat *info, struct fuse_file_info *handle)
{
	const struct record *file = find(path);

	(void)handle;
	*info = (struct stat){ .st_nlink = 1, .st_uid = getuid(), .st_gid = getgid() };
	if (strcmp(path, "/") == 0) {
		info->st_mode = S_IFDIR | 0755;
		return 0;
	}
	if (!file)
		return -ENOENT;
	info->st_mode = S_IFREG | 0644;
	info->st_size = file->bytes;
	return 0;
}

static int list(const char *path, void *listing, fuse_fill_dir_t add, off_t offset,
		struct fuse_file_info *handle, enum fuse_readdir_flags flags)
{
	(void)path, (void)offset, (void)handle, (void)flags;
	for (const struct record *file = files; file < files + FILES; file++)
		if (*file->name)
			add(listing, file->name, NULL, 0, 0);
	return 0;
}

static int resize(struct record *file, off_t bytes)
{
	if (bytes > DATA_BYTES)
		return -EFBIG;
	if (bytes > file->bytes)
		memset(file->data + file->bytes, 0, (size_t)bytes - file->bytes);
	file->bytes = (uint32_t)bytes;
	changed[file->slot] = true;
	return 0;
}

static int truncate_file(const char *path, off_t bytes, struct fuse_file_info *handle)
{
	(void)handle;
	return resize(find(path), bytes);
}

static int create_file(const char *path, mode_t mode, struct fuse_file_info *handle)
{
	struct record *file = find("/");

	(void)mode, (void)handle;
	if (strlen(path) > NAME_BYTES)
		return -ENAMETOOLONG;
	if (!file)
		return -ENOSPC;
	snprintf(file->name, sizeof(file->name), "%s", path + 1);
	return resize(file, 0);
}

static int open_file(const char *path, struct fuse_file_info *handle)
{
	return handle->flags & O_TRUNC ? resize(find(path), 0) : 0;
}

static int read_file(const char *path, char *data, size_t bytes, off_t offset,
		     struct fuse_file_info *handle)
{
	const struct record *file = find(path);

	(void)handle;
	if (offset >= file->bytes)
		return 0;
	if (bytes > file->bytes - (size_t)offset)
		bytes = file->bytes - (size_t)offset;
	memcpy(data, file->data + offset, bytes);
	mafs_plugin_count_read((uint32_t)bytes);
	return (int)bytes;
}

static int write_file(const char *path, const char *data, size_t bytes, off_t offset,
		      struct fuse_file_info *handle)
{
	struct record *file = find(path);
	const off_t end = offset + (off_t)bytes;
	const int error = resize(file, end > file->bytes ? end : file->bytes);

	(void)handle;
	if (error)
		return error;
	memcpy(file->data + offset, data, bytes);
	mafs_plugin_count_written((uint32_t)bytes);
	return (int)bytes;
}

static int sync_file(const char *path, int data_only, struct fuse_file_info *handle)
{
	(void)data_only, (void)handle;
	return save(find(path));
}

static int close_file(const char *path, struct fuse_file_info *handle)
{
	return sync_file(path, 0, handle);
}

int main(void)
{
	static const struct fuse_operations operations = {
		.getattr = get_attributes,
		.readdir = list,
		.create = create_file,
		.open = open_file,
		.truncate = truncate_file,
		.read = read_file,
		.write = write_file,
		.fsync = sync_file,
		.release = close_file,
	};
	static const struct mafs_plugin plugin = { .operations = &operations,
						   .mount = load,
						   .flush = save_all };

	return mafs_plugin_main(&plugin);
}
