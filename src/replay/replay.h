/* A whole replay: checks the log, prepares the directory, and repeats the calls. */
#ifndef MAFS_REPLAY_REPLAY_H
#define MAFS_REPLAY_REPLAY_H

#include "replay/follow.h"
#include "replay/log_file.h"
#include "replay/tally.h"

struct replay_options {
	struct log_names log;
	const char *dir;
	const char *cwd;  /* canonical; NULL: as the log shows it */
	const char *only; /* canonical */
	double ratio;
	bool timed, force, skip_bad_lines;
};

struct replay_result {
	struct log_facts facts;
	struct follow_counts counts;
	uint64_t prepared_files, prepared_bytes;
	uint64_t elapsed_ns;
	struct replay_tally tally; /* for the caller to destroy, whatever the status */
};

/* Returns a status. Calls that fail are left in the tally, and are no failure here. */
int replay_strace_log(const struct replay_options *options, struct replay_result *result);

#endif
