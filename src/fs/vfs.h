/*
 * Files by inode number: what the FUSE front end and the path API are built on.
 *
 * Calls return 0, a count, or a negative errno, from any thread. Each change is atomic across a
 * power cut, and durable after mafs_sync(). Permissions are the caller's business. Modes and
 * types are Linux's. Inode numbers are never reused. Reading never changes a time.
 */
#ifndef MAFS_FS_VFS_H
#define MAFS_FS_VFS_H

#include <mafs/mafs.h>

#include "port/port.h"

enum {
	VFS_ROOT = 1,
	VFS_NAME_MAX = 255,
	VFS_TARGET_MAX = 4095,
	VFS_XATTR_MAX = 65536,
	VFS_WRITE_MAX = 1024 * 1024, /* a longer write is cut short */
	VFS_CHUNK_BYTES = 4096,
};
#define VFS_SIZE_MAX (UINT64_C(1) << 59)
#define VFS_APPEND UINT64_MAX /* as an offset, makes a write append */

/* This says who makes a call, and on which file system. */
struct vfs_call {
	struct mafs *fs;
	uint32_t uid, gid, umask; /* for new inodes; a default ACL overrides the umask */
	uint32_t origin;          /* the flash operations are charged to it: see trace/trace.h */
};

struct vfs_attr {
	uint64_t ino;
	uint32_t mode, links, uid, gid;
	uint64_t size;       /* in bytes, or for a directory the number of its entries */
	uint64_t data_bytes; /* the size less the holes */
	uint32_t device_major, device_minor;
	uint64_t parent; /* is set only for a directory */
	struct mafs_time atime, mtime, ctime;
};

/* This is one name in a directory. It may not be "." or "..", which have no entries. */
struct vfs_name {
	uint64_t dir;
	const char *name;
};

struct vfs_new {
	uint32_t mode; /* type and permissions, before the umask */
	uint32_t device_major, device_minor;
	const char *target; /* is used only for a symbolic link */
};

enum vfs_set {
	VFS_SET_MODE = 1 << 0, /* also updates the access ACL */
	VFS_SET_UID = 1 << 1,
	VFS_SET_GID = 1 << 2,
	VFS_SET_SIZE = 1 << 3, /* also sets mtime, unless that is given */
	VFS_SET_ATIME = 1 << 4,
	VFS_SET_MTIME = 1 << 5,
	VFS_SET_ATIME_NOW = 1 << 6,
	VFS_SET_MTIME_NOW = 1 << 7,
};

enum vfs_rename { VFS_RENAME_REPLACE, VFS_RENAME_NOREPLACE, VFS_RENAME_EXCHANGE };
enum vfs_xattr_flags {
	VFS_XATTR_CREATE = 1,
	VFS_XATTR_REPLACE = 2,
	VFS_XATTR_DROP_SETGID = 4, /* with an access ACL, from a caller outside the group */
};

struct vfs_entry {
	uint64_t ino;
	uint64_t next; /* the position after this entry: above 2, below 2^41, and stable */
	uint32_t type; /* S_IFMT bits */
	char name[VFS_NAME_MAX + 1];
};

struct vfs_space {
	uint64_t total_bytes, free_bytes; /* free_bytes of incompressible data fit in a file */
	uint64_t inodes, free_inodes;
};

/* Gives the front end the volume under the file system, for its clock. */
struct volume *vfs_volume(const struct mafs *fs);

/* These two give the path API its memory and its list of open files. */
struct heap *vfs_heap(struct mafs *fs);
struct open_files *vfs_open_files(struct mafs *fs);

/* Makes every change so far durable, as mafs_sync() does, for a caller with an origin. */
int vfs_sync(const struct vfs_call *call);

/* Reads an inode's attributes. It works on an orphan too, which has no links. */
int vfs_getattr(const struct vfs_call *call, uint64_t ino, struct vfs_attr *attr);
/* Sets the fields of `attr` that `which` names, and ctime; then fills in all of it. */
int vfs_setattr(const struct vfs_call *call, uint64_t ino, unsigned which, struct vfs_attr *attr);
/*
 * Reports the capacity and what is free. It first deletes what a cut left half deleted, so it may
 * write.
 */
int vfs_statfs(const struct vfs_call *call, struct vfs_space *space);

/* Finds the inode that a name leads to, or gives -ENOENT. It does not follow a symbolic link. */
int vfs_lookup(const struct vfs_call *call, struct vfs_name name, struct vfs_attr *attr);
/*
 * Finds the first entry from `position`, where 0, 1 and 2 all mean the start. Returns 1, or 0 at
 * the end. It does not list "." and "..".
 */
int vfs_readdir(const struct vfs_call *call, uint64_t dir, uint64_t position,
		struct vfs_entry *entry);
/* Makes an inode of any type. Inherits a setgid directory's group, and its default ACL. */
int vfs_create(const struct vfs_call *call, struct vfs_name name, const struct vfs_new *what,
	       struct vfs_attr *attr);
/* Gives an inode one more name. A directory gives -EPERM, and an orphan -ENOENT. */
int vfs_link(const struct vfs_call *call, uint64_t ino, struct vfs_name name,
	     struct vfs_attr *attr);
/*
 * These three set *orphan to the inode that lost its last name, or to 0. An orphan stays usable
 * until vfs_purge(), the unmount or a power cut.
 */
int vfs_unlink(const struct vfs_call *call, struct vfs_name name, uint64_t *orphan);
int vfs_rmdir(const struct vfs_call *call, struct vfs_name name, uint64_t *orphan);
int vfs_rename(const struct vfs_call *call, struct vfs_name from, struct vfs_name to,
	       enum vfs_rename how, uint64_t *orphan);
/*
 * Deletes an orphan and frees its space. The front end calls it when nobody holds the inode any
 * more.
 */
int vfs_purge(const struct vfs_call *call, uint64_t orphan);
/* Copies the target and a NUL into VFS_TARGET_MAX + 1 bytes. Returns its length. */
ssize_t vfs_readlink(const struct vfs_call *call, uint64_t ino, char *target);

/*
 * Returns the bytes read, which stop at the end of the file and at INT32_MAX. A read never sees
 * half of a write, and gives -EIO rather than wrong data.
 */
ssize_t vfs_read(const struct vfs_call *call, uint64_t ino, uint64_t offset, void *data,
		 size_t bytes);
/* Returns the bytes written, all in one atomic step: fewer than asked when space is short. */
ssize_t vfs_write(const struct vfs_call *call, uint64_t ino, uint64_t offset, const void *data,
		  size_t bytes);
/*
 * Writes up to VFS_WRITE_MAX bytes. Where vfs_write() would take only a part, this changes nothing
 * and gives -ENOSPC or -EFBIG. Only a failure of the flash or of memory can still cut it short.
 */
ssize_t vfs_write_whole(const struct vfs_call *call, uint64_t ino, uint64_t offset,
			const void *data, size_t bytes);
/* Makes a range of the file a hole, and leaves the size as it is. */
int vfs_punch(const struct vfs_call *call, uint64_t ino, uint64_t offset, uint64_t bytes);
/* Checks that the range's holes would fit now, and grows the file unless `keep_size`. */
int vfs_allocate(const struct vfs_call *call, uint64_t ino, uint64_t offset, uint64_t bytes,
		 bool keep_size);
/*
 * Moves *offset to the next hole or the next data, as SEEK_HOLE and SEEK_DATA do, or gives -ENXIO.
 */
int vfs_seek(const struct vfs_call *call, uint64_t ino, bool hole, uint64_t *offset);

/* These work as getxattr(2) and listxattr(2) do: with `bytes` 0 they return the size needed. */
ssize_t vfs_getxattr(const struct vfs_call *call, uint64_t ino, const char *name, void *value,
		     size_t bytes);
ssize_t vfs_listxattr(const struct vfs_call *call, uint64_t ino, char *names, size_t bytes);
/* Setting system.posix_acl_access also sets the mode. */
int vfs_setxattr(const struct vfs_call *call, uint64_t ino, const char *name, const void *value,
		 size_t bytes, unsigned flags);
/* Removes an xattr, or gives -ENODATA. It works on a full file system. */
int vfs_removexattr(const struct vfs_call *call, uint64_t ino, const char *name);

#endif
