/* Carries out one action under the root, and times it. */
#ifndef MAFS_REPLAY_PERFORM_H
#define MAFS_REPLAY_PERFORM_H

#include "replay/action.h"
#include "replay/filler.h"
#include "replay/replay_dir.h"

struct response {
	int error;
	uint64_t ns; /* leaves out the making of data */
	uint64_t bytes_read, bytes_written;
};

/* Frees the handle that the action closes. Each thread needs a filler of its own. */
struct response perform(const struct replay_dir *dir, struct filler *filler,
			const struct action *action);

#endif
