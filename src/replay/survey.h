/* The readings of a log that come before anything is changed. */
#ifndef MAFS_REPLAY_SURVEY_H
#define MAFS_REPLAY_SURVEY_H

#include "replay/follow.h"
#include "replay/replay_dir.h"

/* Checks every line, and finds the first working directory: "/" if the log does not show it. */
int survey_log(int fd, struct log_facts *facts, char cwd[PATH_MAX]);

struct clash {
	uint64_t line; /* 0 if there is none */
	char path[PATH_MAX];
};

/* Finds the first call that would overwrite, move or remove something that is under the root. */
int survey_clashes(int fd, struct follow_options options, const struct replay_dir *dir,
		   struct clash *clash);

#endif
