/* The readings of a log that come first, so that a replay can refuse before it changes anything. */
#ifndef MAFS_REPLAY_SURVEY_H
#define MAFS_REPLAY_SURVEY_H

#include "replay/follow.h"
#include "replay/replay_dir.h"

/*
 * Checks every line, and finds the directory in which the program began, which is taken to be "/"
 * if the log does not show it. Returns 0 or a negative errno.
 */
int survey_log(int fd, struct log_facts *facts, char cwd[PATH_MAX]);

/* A call of the log that would destroy something that the replay's directory already holds. */
struct clash {
	uint64_t line; /* 0 if there is none */
	char path[PATH_MAX];
};

/* Finds the first call that would overwrite, move or remove something. Returns 0 or an error. */
int survey_clashes(int fd, struct follow_options options, const struct replay_dir *dir,
		   struct clash *clash);

#endif
