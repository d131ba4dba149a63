/* The calls of <mafs/file.h>, on a mount whose time is fixed at 1000 seconds. */
#include "program.h"

static void use_data(struct mafs_file *file)
{
	static char data[100000], back[sizeof data];
	uint32_t random = 1;

	for (size_t i = 0; i < sizeof data; i++) {
		random = random * 1664525 + 1013904223;
		data[i] = (char)(random >> 24);
	}
	CHECK(mafs_write(file, data, sizeof data) == sizeof data);
	CHECK(mafs_pwrite(file, data, 10, sizeof data) == 10);
	CHECK(mafs_fsync(file) == 0);
	CHECK(mafs_seek(file, 0, MAFS_SEEK_SET) == 0);
	CHECK(mafs_read(file, back, sizeof back) == sizeof back &&
	      !memcmp(data, back, sizeof data));
	CHECK(mafs_punch(file, 0, 4096) == 0);
	CHECK(mafs_pread(file, back, 1, 7) == 1 && back[0] == 0);
	CHECK(mafs_allocate(file, 0, 200000, MAFS_KEEP_SIZE) == 0);
	CHECK(mafs_ftruncate(file, 90000) == 0);
}

static void use_attributes(struct mafs *fs, struct mafs_file *file)
{
	struct mafs_attr *set = DIRTY(mafs_attr), *got = DIRTY(mafs_attr);

	set->uid = 7;
	set->atime.seconds = 11;
	set->atime.nanoseconds = 12;
	set->mtime.seconds = 13;
	set->mtime.nanoseconds = 14;
	CHECK(mafs_setattr(fs, "/dir/file", MAFS_SET_UID | MAFS_SET_ATIME, set, 0) == 0);
	CHECK(mafs_fsetattr(file, MAFS_SET_MTIME, set) == 0);
	CHECK(mafs_fstat(file, got) == 0);
	CHECK(got->mode == 0100640 && got->links == 1 && got->uid == 7 && got->size == 90000);
	CHECK(got->atime.seconds == 11 && got->atime.nanoseconds == 12);
	CHECK(got->mtime.seconds == 13 && got->mtime.nanoseconds == 14);
	CHECK(got->ctime.seconds == 1000 && got->ctime.nanoseconds == 1);
	CHECK(mafs_mknod(fs, "/null", 0020666, 1, 3) == 0);
	CHECK(mafs_stat(fs, "/null", got, MAFS_NOFOLLOW) == 0);
	CHECK(got->device_major == 1 && got->device_minor == 3);
	CHECK(mafs_stat(fs, "/missing", got, 0) == -ENOENT && got->device_minor == 3);
	CHECK(mafs_stat(fs, "/", got, 0) == 0 && got->gid == 6 && got->atime.seconds == 500);
}

static void use_xattrs(struct mafs *fs, struct mafs_file *file)
{
	char text[32];

	CHECK(mafs_setxattr(fs, "/dir/file", "user.a", "1", 1, MAFS_EXCLUSIVE) == 0);
	CHECK(mafs_fsetxattr(file, "user.b", "22", 2, 0) == 0);
	CHECK(mafs_getxattr(fs, "/dir/file", "user.b", text, sizeof text, 0) == 2);
	CHECK(mafs_fgetxattr(file, "user.a", text, sizeof text) == 1);
	CHECK(mafs_listxattr(fs, "/dir/file", text, sizeof text, 0) == 14);
	CHECK(mafs_removexattr(fs, "/dir/file", "user.a", 0) == 0);
	CHECK(mafs_fremovexattr(file, "user.b") == 0);
	CHECK(mafs_flistxattr(file, text, sizeof text) == 0);
}

static void use_names(struct mafs *fs)
{
	struct mafs_entry *entry = DIRTY(mafs_entry);
	struct mafs_file *dir;
	char target[16];

	CHECK(mafs_symlink(fs, "dir", "/symlink") == 0);
	CHECK(mafs_readlink(fs, "/symlink", target, sizeof target) == 3);
	CHECK(mafs_link(fs, "/dir/file", "/link") == 0);
	CHECK(mafs_rename(fs, "/link", "/dir/other", MAFS_EXCLUSIVE) == 0);
	CHECK(mafs_unlink(fs, "/dir/other") == 0);
	CHECK(mafs_rmdir(fs, "/dir") == -ENOTEMPTY);
	CHECK(mafs_open(fs, "/dir", MAFS_READ | MAFS_DIRECTORY, 0, &dir) == 0);
	CHECK(mafs_readdir(dir, entry) == 1);
	CHECK(entry->type == 0100000 && !strcmp(entry->name, "file"));
	CHECK(mafs_readdir(dir, entry) == 0);
	CHECK(mafs_close(dir) == 0);
}

void use_files(struct mafs *fs)
{
	struct mafs_space *space = DIRTY(mafs_space);
	struct mafs_file *file;

	CHECK(mafs_mkdir(fs, "/dir", 0755) == 0);
	CHECK(mafs_open(fs, "/dir/file", MAFS_READ | MAFS_WRITE | MAFS_CREATE, 0640, &file) == 0);
	use_data(file);
	use_attributes(fs, file);
	use_xattrs(fs, file);
	CHECK(mafs_close(file) == 0);
	use_names(fs);
	CHECK(mafs_statfs(fs, space) == 0);
	CHECK(space->free_bytes < space->total_bytes && space->inodes == 5 && space->free_inodes);
}
