/* One stage of a crash test: a mount of chips in RAM, with one shell command run on it. */
#ifndef MAFS_CLI_CRASHTEST_STAGE_H
#define MAFS_CLI_CRASHTEST_STAGE_H

#include "cli/chips/chips.h"
#include "cli/host/signals.h"
#include "cli/options/run_options.h"

enum { STAGE_OUTPUT_BYTES = 2048 };

/* What all stages share. */
struct stage_setting {
	const struct args *args;
	struct run_options options;
	const char *dir;
	struct signals signals;
};

struct stage {
	const char *command;
	uint64_t cut; /* the program or erase in which the power goes, from 1; 0 for none */
	enum mafs_tear tear;
	uint64_t limit_ns; /* after which the command is killed; 0 for none */
};

struct stage_result {
	bool timed_out;
	int exit_status;
	uint64_t ops; /* programs and erases, to the end of the flush */
	uint64_t elapsed_ns;
	struct mafs_message read_only_reason; /* of the mount, or empty */
	char output[STAGE_OUTPUT_BYTES];      /* the end of what the command printed */
};

/*
 * Mounts, runs the command, flushes and unmounts. If the cut has not come by then, it comes before
 * the unmount. Returns a status: a failure of the command is not one, but a signal is.
 */
int stage_run(struct stage_setting *setting, const struct chips *chips, const struct stage *stage,
	      struct stage_result *result);

#endif
