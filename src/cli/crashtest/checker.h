/* Runs the user's check on trees, several at a time where that is safe. */
#ifndef MAFS_CLI_CRASHTEST_CHECKER_H
#define MAFS_CLI_CRASHTEST_CHECKER_H

#include "cli/crashtest/mirror.h"
#include "cli/crashtest/plan.h"

enum { CHECKER_MIRRORS = 4 };

struct checker {
	struct crash_plan *plan;
	/* States that keep nearly all and states that lose nearly all come in turns. */
	struct mirror mirrors[CHECKER_MIRRORS];
	size_t mirror_count;
	/*
	 * Each check has a mount point of its own, and sees it at the usual path. Otherwise it uses
	 * that path itself, which the program must then have left, and `jobs` is 1.
	 */
	bool apart;
	size_t jobs;
	uint64_t checks; /* that have been run */
};

void checker_open(struct checker *checker, struct crash_plan *plan);
void checker_close(struct checker *checker);
/* These two return a status. The first finds a mirror, and makes it hold the tree. */
int checker_show(struct checker *checker, const struct crash_tree *tree, struct mirror **mirror);
int checker_check(struct checker *checker, struct crash_trial *trials, size_t count);

#endif
