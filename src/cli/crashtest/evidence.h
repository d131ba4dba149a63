/*
 * What a crash test keeps of a failure, in --keep or else in a new temporary directory. Nothing
 * that is there is replaced. All but the last function return a status.
 */
#ifndef MAFS_CLI_CRASHTEST_EVIDENCE_H
#define MAFS_CLI_CRASHTEST_EVIDENCE_H

#include "cli/crashtest/plan.h"

/* Makes sure that --keep can be used, if it was given. */
int evidence_prepare(const struct args *args);
/* A path such as DIR/cut-7.img that is not in use, or else DIR/cut-7.2.img and so on. */
int evidence_choose_path(struct crash_plan *plan, const char *kind, uint64_t number,
			 const char *suffix, char path[PATH_MAX]);
/* These two fill in `path`. */
int evidence_keep_image(struct crash_plan *plan, const struct chips *chips, uint64_t cut,
			char path[PATH_MAX]);
int evidence_keep_tree(struct crash_plan *plan, struct mafs *fs, uint64_t finding,
		       char path[PATH_MAX]);
/* For free(): this command line, with `choice` for the options that choose what to try. */
char *evidence_repeat_line(const struct crash_plan *plan, const char *choice);

#endif
