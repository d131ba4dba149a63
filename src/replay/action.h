/* A call of the log as it is to be repeated: with its files found and its offsets known. */
#ifndef MAFS_REPLAY_ACTION_H
#define MAFS_REPLAY_ACTION_H

#include "replay/call.h"

/* Why a call is not repeated. */
enum skip {
	SKIP_NONE,
	SKIP_PIPE, /* or socket */
	SKIP_SYSTEM,
	SKIP_MMAP_WRITE,
	SKIP_MMAP_READ,
	SKIP_ASYNC,
	SKIP_EXCLUDED,
	SKIP_UNKNOWN_FILE,
	SKIP_FAILED,
	SKIP_UNFINISHED,
	SKIP_OTHER,
	SKIP_COUNT,
};

/* An open file. The action that closes it comes last, and whoever takes that frees it. */
struct handle {
	int fd;
};

/* A handle, or a canonical path, or neither for the side of a copy that is skipped. */
struct side {
	struct handle *handle;
	const char *path;
	uint64_t file_id; /* 0 for none; files may share one */
	uint64_t offset;
};

struct action {
	enum op op;
	uint32_t index; /* of the call whose response time it is; 0 for replay's own work */
	uint64_t task_id, line, start_ns, end_ns;
	struct side first, second;
	uint32_t flags, mode;
	uint64_t bytes;
	enum file_type type;
	const char *text; /* a link's target or an attribute's name; else NULL */
	bool may_fail;    /* only its cost matters */
};

/* The action and its strings last for the call. Anything but 0 ends the replay. */
struct action_sink {
	int (*take)(void *context, const struct action *action);
	void *context;
};

/* Whether it may change a file's contents or attributes, or a name. */
static inline bool action_changes(const struct action *action)
{
	if (action->op == OP_OPEN)
		return action->flags & (FLAG_WRITE | FLAG_CREATE | FLAG_TRUNCATE);
	return action->op == OP_WRITE || action->op == OP_COPY || action->op == OP_ALLOCATE ||
	       action->op == OP_TRUNCATE || action->op == OP_CHMOD ||
	       (action->op >= OP_SET_XATTR && action->op <= OP_UNLINK);
}

#endif
