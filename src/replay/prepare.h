/* Makes the files that were there before the log began, and takes their data out of the caches. */
#ifndef MAFS_REPLAY_PREPARE_H
#define MAFS_REPLAY_PREPARE_H

#include "replay/filler.h"
#include "replay/replay_dir.h"
#include "replay/traced.h"

enum { PREPARE_BATCH = 1024 };

struct preparation {
	const struct replay_dir *dir;
	bool may_change; /* the files that are already in DIR */
	struct filler filler;
	uint64_t files, bytes; /* that were made */
	char *cached[PREPARE_BATCH];
	size_t cached_count;
	char failed_path[PATH_MAX];
};

/* A namespace_listener's `existed`. Only the part of a file that the log reads gets data. */
int prepare_file(void *context, const struct traced_file *file);
/* Flushes what was made and makes it cold. Frees what the preparation holds, even on failure. */
int prepare_finish(struct preparation *preparation);

#endif
