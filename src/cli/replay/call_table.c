#include "cli/replay/call_table.h"

#include "util/number.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* Both tables are in strcmp() order, and each row begins with its name. */
static const struct call_form forms[] = {
	{ "", OP_OTHER, "", 0 },
	{ "_llseek", OP_SEEK, "dlrg", 0 },
	{ "accept", OP_SOCKET, "", 0 },
	{ "accept4", OP_SOCKET, "", 0 },
	{ "access", OP_STAT, "p", 0 },
	{ "arm_fadvise64_64", OP_ADVISE, "dgol", 0 },
	{ "arm_sync_file_range", OP_SYNC_RANGE, "dgol", 0 },
	{ "chdir", OP_CHDIR, "p", 0 },
	{ "chmod", OP_CHMOD, "pm", 0 },
	{ "chown", OP_CHOWN, "p", 0 },
	{ "chown32", OP_CHOWN, "p", 0 },
	{ "clone", OP_CLONE, "gg", 0 },
	{ "clone3", OP_CLONE, "g", 0 },
	{ "close", OP_CLOSE, "d", 0 },
	{ "close_range", OP_CLOSE_RANGE, "dDg", 0 },
	{ "copy_file_range", OP_COPY, "DOdo", 0 },
	{ "creat", OP_OPEN, "pm", FLAG_WRITE | FLAG_CREATE | FLAG_TRUNCATE },
	{ "dup", OP_DUP, "d", 0 },
	{ "dup2", OP_DUP, "d", 0 },
	{ "dup3", OP_DUP, "d-g", 0 },
	{ "eventfd", OP_SOCKET, "", 0 },
	{ "eventfd2", OP_SOCKET, "", 0 },
	{ "execve", OP_EXEC, "", 0 },
	{ "execveat", OP_EXEC, "", 0 },
	{ "exit", OP_EXIT, "", 0 },
	{ "exit_group", OP_EXIT, "", 0 },
	{ "faccessat", OP_STAT, "dp", 0 },
	{ "faccessat2", OP_STAT, "dp-g", 0 },
	{ "fadvise64", OP_ADVISE, "dolg", 0 },
	{ "fadvise64_64", OP_ADVISE, "dolg", 0 },
	{ "fallocate", OP_ALLOCATE, "dgol", 0 },
	{ "fchdir", OP_CHDIR, "d", 0 },
	{ "fchmod", OP_CHMOD, "dm", 0 },
	{ "fchmodat", OP_CHMOD, "dpm", 0 },
	{ "fchmodat2", OP_CHMOD, "dpmg", 0 },
	{ "fchown", OP_CHOWN, "d", 0 },
	{ "fchown32", OP_CHOWN, "d", 0 },
	{ "fchownat", OP_CHOWN, "dp--g", 0 },
	{ "fcntl", OP_FCNTL, "dgg", 0 },
	{ "fcntl64", OP_FCNTL, "dgg", 0 },
	{ "fdatasync", OP_FDATASYNC, "d", 0 },
	{ "fgetxattr", OP_GET_XATTR, "dt", 0 },
	{ "flistxattr", OP_LIST_XATTR, "d", 0 },
	{ "fork", OP_CLONE, "", 0 },
	{ "fremovexattr", OP_REMOVE_XATTR, "dt", 0 },
	{ "fsetxattr", OP_SET_XATTR, "dt-l", 0 },
	{ "fstat", OP_STAT, "ds", 0 },
	{ "fstat64", OP_STAT, "ds", 0 },
	{ "fstatat", OP_STAT, "dpsg", 0 },
	{ "fstatat64", OP_STAT, "dpsg", 0 },
	{ "fstatfs", OP_STATFS, "d", 0 },
	{ "fstatfs64", OP_STATFS, "d", 0 },
	{ "fsync", OP_FSYNC, "d", 0 },
	{ "ftruncate", OP_TRUNCATE, "dl", 0 },
	{ "ftruncate64", OP_TRUNCATE, "dl", 0 },
	{ "futimesat", OP_UTIME, "dp", 0 },
	{ "getcwd", OP_GETCWD, "t", 0 },
	{ "getdents", OP_LIST, "d", 0 },
	{ "getdents64", OP_LIST, "d", 0 },
	{ "getxattr", OP_GET_XATTR, "pt", 0 },
	{ "inotify_init", OP_SOCKET, "", 0 },
	{ "inotify_init1", OP_SOCKET, "", 0 },
	{ "io_submit", OP_ASYNC, "", 0 },
	{ "io_uring_enter", OP_ASYNC, "", 0 },
	{ "ioctl", OP_FCNTL, "dg", 0 },
	{ "lchown", OP_CHOWN, "p", FLAG_NOFOLLOW },
	{ "lchown32", OP_CHOWN, "p", FLAG_NOFOLLOW },
	{ "lgetxattr", OP_GET_XATTR, "pt", FLAG_NOFOLLOW },
	{ "link", OP_LINK, "pP", FLAG_NOFOLLOW },
	{ "linkat", OP_LINK, "dpDPg", FLAG_NOFOLLOW },
	{ "listxattr", OP_LIST_XATTR, "p", 0 },
	{ "llistxattr", OP_LIST_XATTR, "p", FLAG_NOFOLLOW },
	{ "llseek", OP_SEEK, "dlrg", 0 },
	{ "lremovexattr", OP_REMOVE_XATTR, "pt", FLAG_NOFOLLOW },
	{ "lseek", OP_SEEK, "dlg", 0 },
	{ "lsetxattr", OP_SET_XATTR, "pt-l", FLAG_NOFOLLOW },
	{ "lstat", OP_STAT, "ps", FLAG_NOFOLLOW },
	{ "lstat64", OP_STAT, "ps", FLAG_NOFOLLOW },
	{ "memfd_create", OP_SOCKET, "", 0 },
	{ "mkdir", OP_MKDIR, "pm", FLAG_NOFOLLOW },
	{ "mkdirat", OP_MKDIR, "dpm", FLAG_NOFOLLOW },
	{ "mknod", OP_MKNOD, "pm", FLAG_NOFOLLOW },
	{ "mknodat", OP_MKNOD, "dpm", FLAG_NOFOLLOW },
	{ "mmap", OP_MMAP, "--ggd", 0 },
	{ "mmap2", OP_MMAP, "--ggd", 0 },
	{ "newfstatat", OP_STAT, "dpsg", 0 },
	{ "open", OP_OPEN, "pgm", 0 },
	{ "openat", OP_OPEN, "dpgm", 0 },
	{ "openat2", OP_OPEN, "dpg", 0 },
	{ "pipe", OP_PIPE, "2", 0 },
	{ "pipe2", OP_PIPE, "2", 0 },
	{ "pread", OP_READ, "d--o", 0 },
	{ "pread64", OP_READ, "d--o", 0 },
	{ "preadv", OP_READ, "d--o", 0 },
	{ "preadv2", OP_READ, "d--o", 0 },
	{ "pwrite", OP_WRITE, "d--o", 0 },
	{ "pwrite64", OP_WRITE, "d--o", 0 },
	{ "pwritev", OP_WRITE, "d--o", 0 },
	{ "pwritev2", OP_WRITE, "d--og", 0 },
	{ "read", OP_READ, "d", 0 },
	{ "readahead", OP_ADVISE, "dol", FLAG_WILL_NEED },
	{ "readlink", OP_READLINK, "pt", FLAG_NOFOLLOW },
	{ "readlinkat", OP_READLINK, "dpt", FLAG_NOFOLLOW },
	{ "readv", OP_READ, "d", 0 },
	{ "removexattr", OP_REMOVE_XATTR, "pt", 0 },
	{ "rename", OP_RENAME, "pP", FLAG_NOFOLLOW },
	{ "renameat", OP_RENAME, "dpDP", FLAG_NOFOLLOW },
	{ "renameat2", OP_RENAME, "dpDPg", FLAG_NOFOLLOW },
	{ "rmdir", OP_UNLINK, "p", FLAG_NOFOLLOW | FLAG_DIRECTORY },
	{ "sendfile", OP_COPY, "dDO", 0 },
	{ "sendfile64", OP_COPY, "dDO", 0 },
	{ "setxattr", OP_SET_XATTR, "pt-l", 0 },
	{ "signalfd4", OP_SOCKET, "", 0 },
	{ "socket", OP_SOCKET, "", 0 },
	{ "socketpair", OP_PIPE, "---2", 0 },
	{ "splice", OP_COPY, "DOdo", 0 },
	{ "stat", OP_STAT, "ps", 0 },
	{ "stat64", OP_STAT, "ps", 0 },
	{ "statfs", OP_STATFS, "p", 0 },
	{ "statfs64", OP_STATFS, "p", 0 },
	{ "statx", OP_STAT, "dpg-s", 0 },
	{ "symlink", OP_SYMLINK, "tp", FLAG_NOFOLLOW },
	{ "symlinkat", OP_SYMLINK, "tdp", FLAG_NOFOLLOW },
	{ "sync", OP_SYNC, "", 0 },
	{ "sync_file_range", OP_SYNC_RANGE, "dolg", 0 },
	{ "sync_file_range2", OP_SYNC_RANGE, "dgol", 0 },
	{ "syncfs", OP_SYNC, "", 0 },
	{ "timerfd_create", OP_SOCKET, "", 0 },
	{ "truncate", OP_TRUNCATE, "pl", 0 },
	{ "truncate64", OP_TRUNCATE, "pl", 0 },
	{ "unlink", OP_UNLINK, "p", FLAG_NOFOLLOW },
	{ "unlinkat", OP_UNLINK, "dpg", FLAG_NOFOLLOW },
	{ "utime", OP_UTIME, "p", 0 },
	{ "utimensat", OP_UTIME, "dp-g", 0 },
	{ "utimensat_time64", OP_UTIME, "dp-g", 0 },
	{ "utimes", OP_UTIME, "p", 0 },
	{ "vfork", OP_CLONE, "", 0 },
	{ "write", OP_WRITE, "d", 0 },
	{ "writev", OP_WRITE, "d", 0 },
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

static int compare_name(const void *key, const void *row)
{
	const struct value *word = key;
	const char *name = *(const char *const *)row;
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

		if (found)
			flags |= found->flags;
	}
	return flags;
}
