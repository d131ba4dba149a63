#include "counts/library_files.h"

#include "fs/vfs.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

/* A path, followed as far as its last name. */
struct place {
	struct vfs_call call;
	struct vfs_name name;
};

static struct vfs_call caller(const struct library_files *self)
{
	return (struct vfs_call){ .fs = self->fs, .umask = 022 };
}

static void announce_change(const struct library_files *self)
{
	if (self->before_change)
		self->before_change(self->context);
}

static int look_up(const struct place *place, struct vfs_attr *attr)
{
	if (strcmp(place->name.name, ".") == 0)
		return vfs_getattr(&place->call, place->name.dir, attr);
	return vfs_lookup(&place->call, place->name, attr);
}

static int find_place(const struct library_files *self, const char *path, struct place *place)
{
	*place = (struct place){ caller(self), { VFS_ROOT, path } };
	for (const char *slash; (slash = strchr(path, '/')); path = slash + 1) {
		const size_t length = (size_t)(slash - path);
		char name[VFS_NAME_MAX + 1];
		struct vfs_attr attr;

		if (length > VFS_NAME_MAX)
			return -ENAMETOOLONG;
		memcpy(name, path, length);
		name[length] = '\0';
		const int error =
			look_up(&(struct place){ place->call, { place->name.dir, name } }, &attr);

		if (error)
			return error;
		place->name = (struct vfs_name){ attr.ino, slash + 1 };
	}
	return 0;
}

static int find(const struct library_files *self, const char *path, struct place *place,
		struct vfs_attr *attr)
{
	const int error = find_place(self, path, place);

	return error ? error : look_up(place, attr);
}

/* The kernel looks a name up before it asks for it to be made. */
static int make(const struct library_files *self, const char *path, struct vfs_new what,
		struct vfs_attr *attr)
{
	struct place place;
	int error = find_place(self, path, &place);

	if (error)
		return error;
	error = look_up(&place, attr);
	if (error != -ENOENT)
		return error ? error : -EEXIST;
	announce_change(self);
	return vfs_create(&place.call, place.name, &what, attr);
}

/* Nothing holds the inode that lost its last name, so the kernel would forget it at once. */
static int purge(const struct place *place, int error, uint64_t orphan)
{
	return error || !orphan ? error : vfs_purge(&place->call, orphan);
}

static int library_open(void *context, const char *path, int flags)
{
	struct library_files *self = context;
	struct vfs_attr attr;
	struct place place;
	const int error = flags & O_CREAT ? make(self, path,
						 (struct vfs_new){ .mode = S_IFREG | 0644 }, &attr)
					  : find(self, path, &place, &attr);

	if (error)
		return error;
	for (int file = 0; file < LIBRARY_FILES_MAX_OPEN; file++) {
		if (!self->open_inodes[file]) {
			self->open_inodes[file] = attr.ino;
			return file;
		}
	}
	return -EMFILE;
}

static int library_close(void *context, int file)
{
	struct library_files *self = context;

	self->open_inodes[file] = 0;
	return 0;
}

static ssize_t library_read(void *context, int file, void *data, size_t bytes, uint64_t offset)
{
	const struct library_files *self = context;
	const struct vfs_call call = caller(self);

	return vfs_read(&call, self->open_inodes[file], offset, data, bytes);
}

static ssize_t library_write(void *context, int file, const void *data, size_t bytes,
			     uint64_t offset)
{
	const struct library_files *self = context;
	const struct vfs_call call = caller(self);

	announce_change(self);
	return vfs_write(&call, self->open_inodes[file], offset, data, bytes);
}

static int library_fsync(void *context, int file)
{
	const struct library_files *self = context;

	(void)file;
	announce_change(self);
	return mafs_sync(self->fs);
}

static int library_mkdir(void *context, const char *path)
{
	struct vfs_attr attr;

	return make(context, path, (struct vfs_new){ .mode = S_IFDIR | 0755 }, &attr);
}

static int library_symlink(void *context, const char *target, const char *path)
{
	struct vfs_attr attr;

	return make(context, path, (struct vfs_new){ .mode = S_IFLNK | 0777, .target = target },
		    &attr);
}

/* Serves rmdir too. */
static int library_unlink(void *context, const char *path)
{
	struct vfs_attr attr;
	struct place place;
	uint64_t orphan = 0;
	int error = find(context, path, &place, &attr);

	if (error)
		return error;
	announce_change(context);
	error = (S_ISDIR(attr.mode) ? vfs_rmdir : vfs_unlink)(&place.call, place.name, &orphan);
	return purge(&place, error, orphan);
}

static int library_rename(void *context, const char *from, const char *to)
{
	struct place source, target;
	struct vfs_attr attr;
	uint64_t orphan = 0;
	int error = find(context, from, &source, &attr);

	if (!error)
		error = find_place(context, to, &target);
	if (error)
		return error;
	announce_change(context);
	error = vfs_rename(&source.call, source.name, target.name, VFS_RENAME_REPLACE, &orphan);
	return purge(&source, error, orphan);
}

static int library_readlink(void *context, const char *path, char *target)
{
	struct vfs_attr attr;
	struct place place;
	const int error = find(context, path, &place, &attr);

	if (error)
		return error;
	const ssize_t length = vfs_readlink(&place.call, attr.ino, target);

	return length < 0 ? (int)length : 0;
}

static int library_lstat(void *context, const char *path, struct files_status *status)
{
	struct vfs_attr attr;
	struct place place;
	const int error = find(context, path, &place, &attr);

	if (!error)
		*status = (struct files_status){ attr.mode, attr.size };
	return error;
}

static int library_list(void *context, const char *path, files_visitor *visit, void *visit_context)
{
	struct vfs_entry entry = { 0 };
	struct vfs_attr attr;
	struct place place;
	int result = find(context, path, &place, &attr);

	while (!result && (result = vfs_readdir(&place.call, attr.ino, entry.next, &entry)) > 0)
		result = visit(visit_context, entry.name);
	return result;
}

static int library_used_bytes(void *context, uint64_t *bytes)
{
	const struct vfs_call call = caller(context);
	struct vfs_space space;
	const int error = vfs_statfs(&call, &space);

	if (!error)
		*bytes = space.total_bytes - space.free_bytes;
	return error;
}

struct files library_files(struct library_files *self)
{
	static const struct files_functions functions = {
		.open = library_open,
		.close = library_close,
		.read = library_read,
		.write = library_write,
		.fsync = library_fsync,
		.mkdir = library_mkdir,
		.rmdir = library_unlink,
		.unlink = library_unlink,
		.rename = library_rename,
		.symlink = library_symlink,
		.readlink = library_readlink,
		.lstat = library_lstat,
		.list = library_list,
		.used_bytes = library_used_bytes,
	};

	return (struct files){ &functions, self };
}
