/* What a crash test says: lines of text as it goes, and the same as JSON at its end. */
#ifndef MAFS_CLI_CRASHTEST_OUTCOME_H
#define MAFS_CLI_CRASHTEST_OUTCOME_H

#include "cli/crashtest/plan.h"

/* Makes `plan->outcome`, with every key. docs/manual/crashtest.md lists them. */
void outcome_begin(struct crash_plan *plan);
/* Sets its "result" from `status` and from what was found. Returns the status to exit with. */
int outcome_conclude(struct crash_plan *plan, int status);
bool outcome_flash_failed(const struct crash_plan *plan);

/* One line on standard output, unless that is for JSON. What is not safe text is escaped. */
void outcome_say(const struct crash_plan *plan, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
void outcome_say_repeat(const struct crash_plan *plan, const char *command);
/* The lines before and after a search of `cuts` cuts between calls. */
void outcome_announce(const struct crash_plan *plan, uint64_t cuts);
void outcome_add_tally(struct crash_plan *plan, const struct crash_tally *tally);

/* Escaped, since a name need not be UTF-8. null for NULL. */
json_t *outcome_text(const char *text);
/* As it is, if JSON can hold it, so that a shell can be given it. */
json_t *outcome_command(const char *command);
/* The keys that findings and warnings share. */
json_t *outcome_finding(const struct crash_finding *finding);

#endif
