/* A call that a program made on a file system, and that succeeded. */
#ifndef MAFS_CRASH_CALL_H
#define MAFS_CRASH_CALL_H

#include <mafs/mafs.h>

enum { CRASH_ROOT = 1, CRASH_PROCESS_BYTES = 16 };

/* Each kind lists the fields of struct crash_call that it uses. */
enum crash_call_kind {
	CRASH_CREATE,   /* name, ino, attr; data and bytes are a symbolic link's target */
	CRASH_LINK,     /* name, ino */
	CRASH_REMOVE,   /* name */
	CRASH_RENAME,   /* name, to */
	CRASH_EXCHANGE, /* name, to */

	CRASH_WRITE,        /* ino, attr, offset, bytes, data */
	CRASH_PUNCH,        /* ino, attr, offset, bytes */
	CRASH_RESIZE,       /* ino, attr; offset is the new size */
	CRASH_SET_ATTR,     /* ino, attr */
	CRASH_SET_XATTR,    /* ino, attr, xattr, bytes, data */
	CRASH_REMOVE_XATTR, /* ino, attr, xattr */

	CRASH_FSYNC,     /* ino */
	CRASH_FDATASYNC, /* ino */
	CRASH_SYNC,      /* sync(2) or syncfs(2) */

	CRASH_OPEN,  /* ino; only a file that is opened for writing is recorded */
	CRASH_CLOSE, /* ino; the end of such an open */
};

/* An inode's attributes as the call left them. */
struct crash_attr {
	uint32_t mode, uid, gid, device_major, device_minor;
	struct mafs_time mtime;
};

struct crash_place {
	uint64_t dir;
	const char *name;
};

/* Inode numbers index arrays, so they must be handed out in sequence, as mafs does. */
struct crash_call {
	enum crash_call_kind kind;
	uint64_t ino;
	struct crash_place name, to;
	struct crash_attr attr;
	uint64_t offset, bytes;
	const void *data;
	const char *xattr;
	char process[CRASH_PROCESS_BYTES]; /* its name, or empty */
	bool mapped; /* the write is the kernel's, of pages that were stored to through a mapping */
};

static inline bool crash_changes_names(enum crash_call_kind kind)
{
	return kind <= CRASH_EXCHANGE;
}

static inline bool crash_changes_inode(enum crash_call_kind kind)
{
	return kind >= CRASH_WRITE && kind <= CRASH_REMOVE_XATTR;
}

static inline bool crash_syncs(enum crash_call_kind kind)
{
	return kind >= CRASH_FSYNC && kind <= CRASH_SYNC;
}

/* Cut N falls after the Nth call that changes or syncs something, and cut 0 before the first. */
static inline bool crash_is_counted(enum crash_call_kind kind)
{
	return kind < CRASH_OPEN;
}

#endif
