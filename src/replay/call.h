/*
 * A system call of the log, decoded. Linux has many calls for one job, such as open, creat and
 * openat, and their names differ between architectures. All of them decode to one `enum op`, with
 * the arguments in the same fields.
 */
#ifndef MAFS_REPLAY_CALL_H
#define MAFS_REPLAY_CALL_H

#include "replay/values.h"

/* Code tests ranges of these values, so their order matters. */
enum op {
	OP_OTHER, /* has nothing to do with files */

	/* These become actions, and are repeated. */
	OP_OPEN,
	OP_CLOSE,
	OP_READ,
	OP_WRITE,
	OP_COPY, /* from `second` to `first` */
	OP_LIST,
	OP_FSYNC,
	OP_FDATASYNC,
	OP_SYNC_RANGE,
	OP_SYNC,
	OP_ADVISE,
	OP_ALLOCATE,
	OP_TRUNCATE,
	OP_STAT,
	OP_STATFS,
	OP_READLINK,
	OP_CHMOD,
	OP_CHOWN,
	OP_UTIME,
	OP_GET_XATTR,
	OP_LIST_XATTR,
	OP_SET_XATTR,
	OP_REMOVE_XATTR,
	OP_MKDIR,
	OP_MKNOD,
	OP_SYMLINK,
	OP_LINK,   /* `first` gets the name `second` */
	OP_RENAME, /* `first` moves to the name `second` */
	OP_UNLINK,

	/* These are not repeated, but most change what later calls mean. */
	OP_SEEK,
	OP_DUP,
	OP_FCNTL,
	OP_CLOSE_RANGE,
	OP_SOCKET, /* makes a descriptor that is not a file */
	OP_PIPE,   /* makes two */
	OP_MMAP,
	OP_ASYNC,
	OP_CHDIR,
	OP_GETCWD,
	OP_CLONE,
	OP_EXEC,
	OP_EXIT,
	OP_COUNT,
};

/*
 * The flags that affect a replay. They are recognised by the names that strace prints, because
 * their numbers differ between architectures. call_table.c says which names give each.
 */
enum flag {
	FLAG_READ = 1 << 0,
	FLAG_WRITE = 1 << 1,
	FLAG_CREATE = 1 << 2,
	FLAG_EXCLUSIVE = 1 << 3,
	FLAG_TRUNCATE = 1 << 4,
	FLAG_APPEND = 1 << 5,
	FLAG_SYNC = 1 << 6,
	FLAG_DATA_SYNC = 1 << 7,
	FLAG_DIRECT = 1 << 8,
	FLAG_DIRECTORY = 1 << 9,
	FLAG_NOFOLLOW = 1 << 10,
	FLAG_FOLLOW = 1 << 11,
	FLAG_PATH = 1 << 12,
	FLAG_TEMPORARY = 1 << 13,
	FLAG_CLOEXEC = 1 << 14,
	FLAG_EXCHANGE = 1 << 15,
	FLAG_KEEP_SIZE = 1 << 16,
	FLAG_PUNCH_HOLE = 1 << 17,
	FLAG_ZERO_RANGE = 1 << 18,
	FLAG_FROM_END = 1 << 19,
	FLAG_SHARED = 1 << 20,
	FLAG_SHARE_FILES = 1 << 21,
	FLAG_SHARE_CWD = 1 << 22,
	FLAG_SET_FD = 1 << 23,
	FLAG_SET_STATUS = 1 << 24,
	FLAG_DONT_NEED = 1 << 25,
	FLAG_WILL_NEED = 1 << 26,
	FLAG_WHOLE_FILE = 1 << 27,
	FLAG_WAIT = 1 << 28,
	FLAG_DUPLICATE = 1 << 29,
};

enum file_type { FILE_UNKNOWN, FILE_REGULAR, FILE_DIRECTORY, FILE_LINK, FILE_FIFO, FILE_DEVICE };

/* How the call ended. A failure that still cost the file system a lookup has a value of its own. */
enum call_outcome {
	OUTCOME_SUCCESS,
	OUTCOME_NOT_FOUND,
	OUTCOME_EXISTS,
	OUTCOME_NO_DATA,
	OUTCOME_FAILED,  /* in any other way */
	OUTCOME_UNKNOWN, /* interrupted, or the process died in it */
};

/*
 * A file that a call names. `path` is relative to the descriptor, as in openat(). If it is empty,
 * the descriptor itself is meant.
 */
struct operand {
	struct descriptor descriptor;
	char path[PATH_MAX];
	uint64_t offset;
	bool has_offset; /* else the descriptor's own position is used */
};

struct call {
	enum op op;
	uint32_t index; /* for call_form() */
	uint32_t pid;   /* 0 if the line has none */
	uint64_t line;
	uint64_t start_ns, end_ns; /* from the log's first line */
	bool has_duration;
	enum call_outcome outcome;
	uint64_t result;
	struct descriptor returned; /* the result, read as a descriptor */
	struct operand first, second;
	uint32_t flags, mode;
	uint64_t length;
	enum file_type type; /* as stat saw it, or as mknod makes it */
	uint64_t size;       /* as stat saw it */
	char text[PATH_MAX]; /* a link's target, an attribute's name, the working directory */
	bool text_is_cut;    /* strace or the call gave only the start of `text` */
};

/*
 * Decodes "name(arguments) = result". Returns NULL, or words that say what is wrong with the text.
 * The caller knows the pid, the line and the start time and fills those in, so `end_ns` receives
 * only the call's duration.
 */
const char *call_decode(const char *text, struct call *call);
/*
 * Tells whether a call lacks the duration that the log's other calls have. On a last line with no
 * newline, that shows that the log is cut short: "= 40" may be the start of "= 4096 <0.000012>".
 */
bool call_lost_duration(const struct call *call, bool log_has_durations);

#endif
