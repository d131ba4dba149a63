#include "replay/call_table.h"

#include "util/number.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/*
 * Both tables are searched with bsearch(), so they must stay in strcmp() order. compare_name()
 * serves both, because each row begins with its name.
 */
static const struct call_form forms[] = {
	{ "", "", OP_OTHER, 0 },
	{ "_llseek", "dlrg", OP_SEEK, 0 },
	{ "accept", "", OP_SOCKET, 0 },
	{ "accept4", "", OP_SOCKET, 0 },
	{ "access", "p", OP_STAT, 0 },
	{ "arm_fadvise64_64", "dgol", OP_ADVISE, 0 },
	{ "arm_sync_file_range", "dgol", OP_SYNC_RANGE, 0 },
	{ "chdir", "p", OP_CHDIR, 0 },
	{ "chmod", "pm", OP_CHMOD, 0 },
	{ "chown", "p", OP_CHOWN, 0 },
	{ "chown32", "p", OP_CHOWN, 0 },
	{ "clone", "gg", OP_CLONE, 0 },
	{ "clone3", "g", OP_CLONE, 0 },
	{ "close", "d", OP_CLOSE, 0 },
	{ "close_range", "dDg", OP_CLOSE_RANGE, 0 },
	{ "copy_file_range", "DOdo", OP_COPY, 0 },
	{ "creat", "pm", OP_OPEN, FLAG_WRITE | FLAG_CREATE | FLAG_TRUNCATE },
	{ "dup", "d", OP_DUP, 0 },
	{ "dup2", "d", OP_DUP, 0 },
	{ "dup3", "d-g", OP_DUP, 0 },
	{ "eventfd", "", OP_SOCKET, 0 },
	{ "eventfd2", "", OP_SOCKET, 0 },
	{ "execve", "", OP_EXEC, 0 },
	{ "execveat", "", OP_EXEC, 0 },
	{ "exit", "", OP_EXIT, 0 },
	{ "exit_group", "", OP_EXIT, 0 },
	{ "faccessat", "dp", OP_STAT, 0 },
	{ "faccessat2", "dp-g", OP_STAT, 0 },
	{ "fadvise64", "dolg", OP_ADVISE, 0 },
	{ "fadvise64_64", "dolg", OP_ADVISE, 0 },
	{ "fallocate", "dgol", OP_ALLOCATE, 0 },
	{ "fchdir", "d", OP_CHDIR, 0 },
	{ "fchmod", "dm", OP_CHMOD, 0 },
	{ "fchmodat", "dpm", OP_CHMOD, 0 },
	{ "fchmodat2", "dpmg", OP_CHMOD, 0 },
	{ "fchown", "d", OP_CHOWN, 0 },
	{ "fchown32", "d", OP_CHOWN, 0 },
	{ "fchownat", "dp--g", OP_CHOWN, 0 },
	{ "fcntl", "dgg", OP_FCNTL, 0 },
	{ "fcntl64", "dgg", OP_FCNTL, 0 },
	{ "fdatasync", "d", OP_FDATASYNC, 0 },
	{ "fgetxattr", "dt", OP_GET_XATTR, 0 },
	{ "flistxattr", "d", OP_LIST_XATTR, 0 },
	{ "fork", "", OP_CLONE, 0 },
	{ "fremovexattr", "dt", OP_REMOVE_XATTR, 0 },
	{ "fsetxattr", "dt-l", OP_SET_XATTR, 0 },
	{ "fstat", "ds", OP_STAT, 0 },
	{ "fstat64", "ds", OP_STAT, 0 },
	{ "fstatat", "dpsg", OP_STAT, 0 },
	{ "fstatat64", "dpsg", OP_STAT, 0 },
	{ "fstatfs", "d", OP_STATFS, 0 },
	{ "fstatfs64", "d", OP_STATFS, 0 },
	{ "fsync", "d", OP_FSYNC, 0 },
	{ "ftruncate", "dl", OP_TRUNCATE, 0 },
	{ "ftruncate64", "dl", OP_TRUNCATE, 0 },
	{ "futimesat", "dp", OP_UTIME, 0 },
	{ "getcwd", "t", OP_GETCWD, 0 },
	{ "getdents", "d", OP_LIST, 0 },
	{ "getdents64", "d", OP_LIST, 0 },
	{ "getxattr", "pt", OP_GET_XATTR, 0 },
	{ "inotify_init", "", OP_SOCKET, 0 },
	{ "inotify_init1", "", OP_SOCKET, 0 },
	{ "io_submit", "", OP_ASYNC, 0 },
	{ "io_uring_enter", "", OP_ASYNC, 0 },
	{ "ioctl", "dg", OP_FCNTL, 0 },
	{ "lchown", "p", OP_CHOWN, FLAG_NOFOLLOW },
	{ "lchown32", "p", OP_CHOWN, FLAG_NOFOLLOW },
	{ "lgetxattr", "pt", OP_GET_XATTR, FLAG_NOFOLLOW },
	{ "link", "pP", OP_LINK, FLAG_NOFOLLOW },
	{ "linkat", "dpDPg", OP_LINK, FLAG_NOFOLLOW },
	{ "listxattr", "p", OP_LIST_XATTR, 0 },
	{ "llistxattr", "p", OP_LIST_XATTR, FLAG_NOFOLLOW },
	{ "llseek", "dlrg", OP_SEEK, 0 },
	{ "lremovexattr", "pt", OP_REMOVE_XATTR, FLAG_NOFOLLOW },
	{ "lseek", "dlg", OP_SEEK, 0 },
	{ "lsetxattr", "pt-l", OP_SET_XATTR, FLAG_NOFOLLOW },
	{ "lstat", "ps", OP_STAT, FLAG_NOFOLLOW },
	{ "lstat64", "ps", OP_STAT, FLAG_NOFOLLOW },
	{ "memfd_create", "", OP_SOCKET, 0 },
	{ "mkdir", "pm", OP_MKDIR, FLAG_NOFOLLOW },
	{ "mkdirat", "dpm", OP_MKDIR, FLAG_NOFOLLOW },
	{ "mknod", "pm", OP_MKNOD, FLAG_NOFOLLOW },
	{ "mknodat", "dpm", OP_MKNOD, FLAG_NOFOLLOW },
	{ "mmap", "-lggd", OP_MMAP, 0 },
	{ "mmap2", "-lggd", OP_MMAP, 0 },
	{ "newfstatat", "dpsg", OP_STAT, 0 },
	{ "open", "pgm", OP_OPEN, 0 },
	{ "openat", "dpgm", OP_OPEN, 0 },
	{ "openat2", "dpg", OP_OPEN, 0 },
	{ "pipe", "2", OP_PIPE, 0 },
	{ "pipe2", "2", OP_PIPE, 0 },
	{ "pread", "d--o", OP_READ, 0 },
	{ "pread64", "d--o", OP_READ, 0 },
	{ "preadv", "d--o", OP_READ, 0 },
	{ "preadv2", "d--o", OP_READ, 0 },
	{ "pwrite", "d--o", OP_WRITE, 0 },
	{ "pwrite64", "d--o", OP_WRITE, 0 },
	{ "pwritev", "d--o", OP_WRITE, 0 },
	{ "pwritev2", "d--og", OP_WRITE, 0 },
	{ "read", "d", OP_READ, 0 },
	{ "readahead", "dol", OP_ADVISE, FLAG_WILL_NEED },
	{ "readlink", "ptl", OP_READLINK, FLAG_NOFOLLOW },
	{ "readlinkat", "dptl", OP_READLINK, FLAG_NOFOLLOW },
	{ "readv", "d", OP_READ, 0 },
	{ "removexattr", "pt", OP_REMOVE_XATTR, 0 },
	{ "rename", "pP", OP_RENAME, FLAG_NOFOLLOW },
	{ "renameat", "dpDP", OP_RENAME, FLAG_NOFOLLOW },
	{ "renameat2", "dpDPg", OP_RENAME, FLAG_NOFOLLOW },
	{ "rmdir", "p", OP_UNLINK, FLAG_NOFOLLOW | FLAG_DIRECTORY },
	{ "sendfile", "dDO", OP_COPY, 0 },
	{ "sendfile64", "dDO", OP_COPY, 0 },
	{ "setxattr", "pt-l", OP_SET_XATTR, 0 },
	{ "signalfd4", "", OP_SOCKET, 0 },
	{ "socket", "", OP_SOCKET, 0 },
	{ "socketpair", "---2", OP_PIPE, 0 },
	{ "splice", "DOdo", OP_COPY, 0 },
	{ "stat", "ps", OP_STAT, 0 },
	{ "stat64", "ps", OP_STAT, 0 },
	{ "statfs", "p", OP_STATFS, 0 },
	{ "statfs64", "p", OP_STATFS, 0 },
	{ "statx", "dpg-s", OP_STAT, 0 },
	{ "symlink", "tp", OP_SYMLINK, FLAG_NOFOLLOW },
	{ "symlinkat", "tdp", OP_SYMLINK, FLAG_NOFOLLOW },
	{ "sync", "", OP_SYNC, 0 },
	{ "sync_file_range", "dolg", OP_SYNC_RANGE, 0 },
	{ "sync_file_range2", "dgol", OP_SYNC_RANGE, 0 },
	{ "syncfs", "", OP_SYNC, 0 },
	{ "timerfd_create", "", OP_SOCKET, 0 },
	{ "truncate", "pl", OP_TRUNCATE, 0 },
	{ "truncate64", "pl", OP_TRUNCATE, 0 },
	{ "unlink", "p", OP_UNLINK, FLAG_NOFOLLOW },
	{ "unlinkat", "dpg", OP_UNLINK, FLAG_NOFOLLOW },
	{ "utime", "p", OP_UTIME, 0 },
	{ "utimensat", "dp-g", OP_UTIME, 0 },
	{ "utimensat_time64", "dp-g", OP_UTIME, 0 },
	{ "utimes", "p", OP_UTIME, 0 },
	{ "vfork", "", OP_CLONE, 0 },
	{ "write", "d", OP_WRITE, 0 },
	{ "writev", "d", OP_WRITE, 0 },
};

_Static_assert(COUNT_OF(forms) <= CALL_TABLE_MAX, "CALL_TABLE_MAX is too small");

static const struct flag_name {
	const char *name;
	uint32_t flags;
} flag_names[] = {
	{ "AT_REMOVEDIR", FLAG_DIRECTORY },
	{ "AT_SYMLINK_FOLLOW", FLAG_FOLLOW },
	{ "AT_SYMLINK_NOFOLLOW", FLAG_NOFOLLOW },
	{ "CLONE_FILES", FLAG_SHARE_FILES },
	{ "CLONE_FS", FLAG_SHARE_CWD },
	{ "CLOSE_RANGE_CLOEXEC", FLAG_CLOEXEC },
	{ "FALLOC_FL_KEEP_SIZE", FLAG_KEEP_SIZE },
	{ "FALLOC_FL_PUNCH_HOLE", FLAG_PUNCH_HOLE },
	{ "FALLOC_FL_ZERO_RANGE", FLAG_ZERO_RANGE },
	{ "FD_CLOEXEC", FLAG_CLOEXEC },
	{ "FICLONE", FLAG_WHOLE_FILE },
	{ "FIOCLEX", FLAG_SET_FD | FLAG_CLOEXEC },
	{ "FIONCLEX", FLAG_SET_FD },
	{ "F_DUPFD", FLAG_DUPLICATE },
	{ "F_DUPFD_CLOEXEC", FLAG_DUPLICATE | FLAG_CLOEXEC },
	{ "F_SETFD", FLAG_SET_FD },
	{ "F_SETFL", FLAG_SET_STATUS },
	{ "MAP_SHARED", FLAG_SHARED },
	{ "MAP_SHARED_VALIDATE", FLAG_SHARED },
	{ "O_APPEND", FLAG_APPEND },
	{ "O_CLOEXEC", FLAG_CLOEXEC },
	{ "O_CREAT", FLAG_CREATE },
	{ "O_DIRECT", FLAG_DIRECT },
	{ "O_DIRECTORY", FLAG_DIRECTORY },
	{ "O_DSYNC", FLAG_DATA_SYNC },
	{ "O_EXCL", FLAG_EXCLUSIVE },
	{ "O_NOFOLLOW", FLAG_NOFOLLOW },
	{ "O_PATH", FLAG_PATH },
	{ "O_RDONLY", FLAG_READ },
	{ "O_RDWR", FLAG_READ | FLAG_WRITE },
	{ "O_SYNC", FLAG_SYNC },
	{ "O_TMPFILE", FLAG_TEMPORARY },
	{ "O_TRUNC", FLAG_TRUNCATE },
	{ "O_WRONLY", FLAG_WRITE },
	{ "POSIX_FADV_DONTNEED", FLAG_DONT_NEED },
	{ "POSIX_FADV_WILLNEED", FLAG_WILL_NEED },
	{ "PROT_WRITE", FLAG_WRITE },
	{ "RENAME_EXCHANGE", FLAG_EXCHANGE },
	{ "RWF_APPEND", FLAG_APPEND },
	{ "RWF_DSYNC", FLAG_DATA_SYNC },
	{ "RWF_SYNC", FLAG_SYNC },
	{ "SEEK_END", FLAG_FROM_END },
	{ "SYNC_FILE_RANGE_WAIT_AFTER", FLAG_WAIT },
	{ "__O_TMPFILE", FLAG_TEMPORARY },
};

/* The key is a part of a line, so it has a length and no NUL of its own. */
static int compare_name(const void *key, const void *row)
{
	const struct value *word = key;
	const char *name;

	memcpy(&name, row, sizeof(name));
	const int order = strncmp(word->at, name, word->bytes);

	return order != 0 ? order : -(name[word->bytes] != '\0');
}

uint32_t call_find(const char *name, size_t name_bytes)
{
	const struct value word = { name, name_bytes };
	const struct call_form *form =
		bsearch(&word, forms, COUNT_OF(forms), sizeof(forms[0]), compare_name);

	return form ? (uint32_t)(form - forms) : 0;
}

const struct call_form *call_form(uint32_t index)
{
	return index < COUNT_OF(forms) ? &forms[index] : NULL;
}

uint32_t call_flags(struct value value)
{
	const char *const end = value.at + value.bytes;
	uint32_t flags = 0;

	for (const char *at = value.at; at < end; at++) {
		struct value word = { at, 0 };

		for (; at < end && (isupper((unsigned char)*at) || *at == '_'); at++)
			word.bytes++;
		if (word.bytes == 0)
			continue;
		const struct flag_name *found = bsearch(&word, flag_names, COUNT_OF(flag_names),
							sizeof(flag_names[0]), compare_name);

		flags |= found ? found->flags : 0;
	}
	return flags;
}
