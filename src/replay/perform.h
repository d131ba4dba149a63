/*
 * Carries out one action with the host's system calls, inside the replay's directory, and times it.
 */
#ifndef MAFS_REPLAY_PERFORM_H
#define MAFS_REPLAY_PERFORM_H

#include "replay/action.h"
#include "replay/filler.h"
#include "replay/replay_dir.h"

struct response {
	int error;   /* 0 or a negative errno */
	uint64_t ns; /* without the time taken to invent data */
	uint64_t bytes_read, bytes_written;
};

/* If the action is a close, this frees its handle. Each thread needs a filler of its own. */
struct response perform(const struct replay_dir *dir, struct filler *filler,
			const struct action *action);

#endif
