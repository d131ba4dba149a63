/*
 * Files by path, on a mounted file system.
 *
 * The calls follow their POSIX namesakes, but return a negative errno. Any of them may be made
 * from any thread, also on one open file. Each change is atomic across a power cut, and durable
 * after mafs_sync() or mafs_fsync().
 *
 * There is no working directory: every path starts at the root, as does a symbolic link's
 * absolute target. There is no user either: no permission is checked, no umask applies, and new
 * files belong to user 0. Modes and types are those of <sys/stat.h> on Linux.
 */
#ifndef MAFS_FILE_H
#define MAFS_FILE_H

#include <mafs/mafs.h>
#include <sys/types.h>

struct mafs_file;

/* In bytes, without the NUL. */
enum { MAFS_NAME_MAX = 255, MAFS_PATH_MAX = 4095, MAFS_XATTR_MAX = 65536 };

/* Each call says which of these it takes. Any other is -EINVAL. */
enum mafs_flags {
	MAFS_READ = 1 << 0,
	MAFS_WRITE = 1 << 1,
	MAFS_CREATE = 1 << 2,    /* make the file if it is missing */
	MAFS_EXCLUSIVE = 1 << 3, /* -EEXIST if the file, xattr or new name exists */
	MAFS_TRUNCATE = 1 << 4,
	MAFS_APPEND = 1 << 5,    /* mafs_write() writes at the end */
	MAFS_SYNC = 1 << 6,      /* each write is durable when it returns */
	MAFS_DIRECTORY = 1 << 7, /* -ENOTDIR for anything else */
	MAFS_NOFOLLOW = 1 << 8,  /* if the last name is a symbolic link, take the link itself */
	MAFS_REPLACE = 1 << 9,   /* -ENODATA unless the xattr exists */
	MAFS_EXCHANGE = 1 << 10, /* swap two names */
	MAFS_KEEP_SIZE = 1 << 11,
};

/* The fields of struct mafs_attr that can be set. */
enum mafs_set {
	MAFS_SET_MODE = 1 << 0,
	MAFS_SET_UID = 1 << 1,
	MAFS_SET_GID = 1 << 2,
	MAFS_SET_SIZE = 1 << 3,
	MAFS_SET_ATIME = 1 << 4,
	MAFS_SET_MTIME = 1 << 5,
	MAFS_SET_ATIME_NOW = 1 << 6,
	MAFS_SET_MTIME_NOW = 1 << 7,
};

enum mafs_whence { MAFS_SEEK_SET, MAFS_SEEK_CUR, MAFS_SEEK_END, MAFS_SEEK_DATA, MAFS_SEEK_HOLE };

struct mafs_attr {
	uint64_t ino; /* never used again for another file */
	uint32_t mode, links, uid, gid;
	uint64_t size;
	uint64_t data_bytes; /* the size less the holes */
	uint32_t device_major, device_minor;
	struct mafs_time atime, mtime, ctime; /* reading changes none */
};

struct mafs_entry {
	uint64_t ino;
	uint32_t type; /* the S_IFMT bits of the mode */
	char name[MAFS_NAME_MAX + 1];
};

struct mafs_space {
	uint64_t total_bytes, free_bytes; /* free_bytes of incompressible data fit in a file */
	uint64_t inodes, free_inodes;
};

/*
 * Takes the flags from MAFS_READ to MAFS_NOFOLLOW. `mode` is for MAFS_CREATE. With neither
 * MAFS_READ nor MAFS_WRITE it opens a file of any type, for its attributes and xattrs. A file that
 * loses its last name stays usable until it is closed.
 */
MAFS_API int mafs_open(struct mafs *fs, const char *path, unsigned flags, uint32_t mode,
		       struct mafs_file **file);
/* Frees `file`, even when it fails, and does not sync. mafs_unmount() closes what is left open. */
MAFS_API int mafs_close(struct mafs_file *file);

/* These return a count, which is short only at the end of the file or before an error. */
MAFS_API ssize_t mafs_read(struct mafs_file *file, void *data, size_t bytes);
MAFS_API ssize_t mafs_pread(struct mafs_file *file, void *data, size_t bytes, uint64_t offset);
/* A write of up to 1 MiB is one change. A longer one is a change for each MiB. */
MAFS_API ssize_t mafs_write(struct mafs_file *file, const void *data, size_t bytes);
MAFS_API ssize_t mafs_pwrite(struct mafs_file *file, const void *data, size_t bytes,
			     uint64_t offset);
/* Returns the new position. A directory's is opaque, and stays valid across mounts. */
MAFS_API int64_t mafs_seek(struct mafs_file *file, int64_t offset, enum mafs_whence whence);
/* The same as mafs_sync(): it covers every file. */
MAFS_API int mafs_fsync(struct mafs_file *file);

MAFS_API int mafs_ftruncate(struct mafs_file *file, uint64_t size);
/* Makes a range a hole. */
MAFS_API int mafs_punch(struct mafs_file *file, uint64_t offset, uint64_t bytes);
/* Checks that a range would fit now and grows the file, unless MAFS_KEEP_SIZE. Reserves nothing. */
MAFS_API int mafs_allocate(struct mafs_file *file, uint64_t offset, uint64_t bytes, unsigned flags);

/*
 * The next entry of a directory that was opened with MAFS_READ. Returns 1, or 0 at the end. "."
 * and ".." are not listed. An entry that stays while the directory changes appears exactly once.
 */
MAFS_API int mafs_readdir(struct mafs_file *dir, struct mafs_entry *entry);

MAFS_API int mafs_mkdir(struct mafs *fs, const char *path, uint32_t mode);
/* Makes a device node, FIFO, socket or empty file, as the type in `mode` says. */
MAFS_API int mafs_mknod(struct mafs *fs, const char *path, uint32_t mode, uint32_t device_major,
			uint32_t device_minor);
MAFS_API int mafs_symlink(struct mafs *fs, const char *target, const char *path);
/* Copies the target and a NUL, and returns its length. -ERANGE if they do not fit. */
MAFS_API ssize_t mafs_readlink(struct mafs *fs, const char *path, char *target, size_t bytes);
/* If `from` is a symbolic link, `to` names the link itself. */
MAFS_API int mafs_link(struct mafs *fs, const char *from, const char *to);
MAFS_API int mafs_unlink(struct mafs *fs, const char *path);
MAFS_API int mafs_rmdir(struct mafs *fs, const char *path);
/* Takes MAFS_EXCLUSIVE or MAFS_EXCHANGE. */
MAFS_API int mafs_rename(struct mafs *fs, const char *from, const char *to, unsigned flags);
MAFS_API int mafs_statfs(struct mafs *fs, struct mafs_space *space);

/* Below, each call by path takes MAFS_NOFOLLOW, and has a twin for an open file. */
MAFS_API int mafs_stat(struct mafs *fs, const char *path, struct mafs_attr *attr, unsigned flags);
MAFS_API int mafs_fstat(struct mafs_file *file, struct mafs_attr *attr);
/* chmod, chown, truncate and utimens in one change. `which` is a set of enum mafs_set. */
MAFS_API int mafs_setattr(struct mafs *fs, const char *path, unsigned which,
			  const struct mafs_attr *attr, unsigned flags);
MAFS_API int mafs_fsetattr(struct mafs_file *file, unsigned which, const struct mafs_attr *attr);

/* With `bytes` 0, getxattr and listxattr return the size needed. Each name ends in a NUL. */
MAFS_API ssize_t mafs_getxattr(struct mafs *fs, const char *path, const char *name, void *value,
			       size_t bytes, unsigned flags);
MAFS_API ssize_t mafs_fgetxattr(struct mafs_file *file, const char *name, void *value,
				size_t bytes);
MAFS_API ssize_t mafs_listxattr(struct mafs *fs, const char *path, char *names, size_t bytes,
				unsigned flags);
MAFS_API ssize_t mafs_flistxattr(struct mafs_file *file, char *names, size_t bytes);
/* These two also take MAFS_EXCLUSIVE or MAFS_REPLACE. */
MAFS_API int mafs_setxattr(struct mafs *fs, const char *path, const char *name, const void *value,
			   size_t bytes, unsigned flags);
MAFS_API int mafs_fsetxattr(struct mafs_file *file, const char *name, const void *value,
			    size_t bytes, unsigned flags);
MAFS_API int mafs_removexattr(struct mafs *fs, const char *path, const char *name, unsigned flags);
MAFS_API int mafs_fremovexattr(struct mafs_file *file, const char *name);

#endif
