/*
 * Makes the files that were there before the log began. Their data is then flushed and dropped from
 * the caches, so that the replay's first read of it really goes to the storage.
 */
#ifndef MAFS_REPLAY_PREPARE_H
#define MAFS_REPLAY_PREPARE_H

#include "replay/filler.h"
#include "replay/replay_dir.h"
#include "replay/traced.h"

enum { PREPARE_BATCH = 1024 };

struct preparation {
	const struct replay_dir *dir;
	/* Whether files that are already in the directory may be written to. */
	bool may_change;
	struct filler filler;
	uint64_t files, bytes;       /* that were made */
	char *cached[PREPARE_BATCH]; /* paths whose data is yet to be dropped from the cache */
	size_t cached_count;
	char failed_path[PATH_MAX];
};

/* The `existed` of a namespace_listener. Only what the log reads gets data; the rest is a hole. */
int prepare_file(void *context, const struct traced_file *file);
/*
 * Flushes what was made and empties the caches. Frees what the preparation holds, even on failure.
 */
int prepare_finish(struct preparation *preparation);

#endif
