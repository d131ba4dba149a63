/*
 * An action is a call of the log in the form in which it is repeated. Its files have been found and
 * its offsets worked out, so whoever carries it out needs to know nothing of the traced processes,
 * their descriptors or their working directories.
 */
#ifndef MAFS_REPLAY_ACTION_H
#define MAFS_REPLAY_ACTION_H

#include "replay/call.h"

/* Why a call is not repeated. The result counts the calls and bytes for each reason. */
enum skip {
	SKIP_NONE,       /* it is repeated */
	SKIP_PIPE,       /* on a pipe or a socket */
	SKIP_SYSTEM,     /* on a device, or under /proc, /sys or /dev */
	SKIP_MMAP_WRITE, /* strace cannot see the accesses to a mapping */
	SKIP_MMAP_READ,
	SKIP_ASYNC,
	SKIP_EXCLUDED,     /* outside the directory that --only names */
	SKIP_UNKNOWN_FILE, /* the log does not say which file it is */
	SKIP_FAILED,       /* it failed in the log */
	SKIP_UNFINISHED,
	SKIP_OTHER, /* it asks nothing of a file system */
	SKIP_COUNT,
};

/*
 * An open file, shared by all the actions from its open to its close. The sink sets `fd` when it
 * takes the open, and frees the handle when it takes the close.
 */
struct handle {
	int fd;
};

/*
 * One of the files that an action concerns, given by a handle or by a canonical path. Both are NULL
 * if there is no such file, or if it is the skipped end of a copy.
 */
struct side {
	struct handle *handle;
	const char *path;
	uint64_t file_id; /* 0 for none; two files may happen to have the same */
	uint64_t offset;
};

struct action {
	enum op op;
	/*
	 * The row of call_table.h under which its time is counted; 0 for the replayer's own work.
	 */
	uint32_t index; /* of the call whose response time it is; 0 for replay's own work */
	uint64_t task_id, line, start_ns, end_ns;
	struct side first, second;
	uint32_t flags, mode;
	uint64_t bytes;
	enum file_type type;
	const char *text; /* a link's target or an attribute's name; else NULL */
	bool may_fail;    /* it is repeated for its cost, so a failure is not an error */
};

/*
 * Receives the actions in the log's order. An action and its strings are valid only until `take`
 * returns. A result other than 0 ends the replay.
 */
struct action_sink {
	int (*take)(void *context, const struct action *action);
	void *context;
};

/* Tells whether the action may change a file's contents, its attributes or a name. */
static inline bool action_changes(const struct action *action)
{
	if (action->op == OP_OPEN)
		return action->flags & (FLAG_WRITE | FLAG_CREATE | FLAG_TRUNCATE);
	return action->op == OP_WRITE || action->op == OP_COPY || action->op == OP_ALLOCATE ||
	       action->op == OP_TRUNCATE || action->op == OP_CHMOD ||
	       (action->op >= OP_SET_XATTR && action->op <= OP_UNLINK);
}

#endif
