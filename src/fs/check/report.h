/* Telling the caller: findings, with the paths of their files, and progress. */
#ifndef MAFS_FS_CHECK_REPORT_H
#define MAFS_FS_CHECK_REPORT_H

#include <inttypes.h>

#include "fs/check/census.h"

/* A finding is about a file, an entry of a directory, or the volume if both fields are NULL. */
struct subject {
	struct known_inode *known;
	const struct entry *entry;
};

#define THE_VOLUME ((struct subject){ 0 })

static inline struct subject about(struct known_inode *known)
{
	return (struct subject){ known, NULL };
}

#define REPORT_FORMAT __attribute__((format(printf, 3, 4)))
/* Reports something that a repair would change. Only problems make a volume count as damaged. */
void report_problem(struct check *check, struct subject subject, const char *format,
		    ...) REPORT_FORMAT;
/* Reports a problem that has cost the user something, and counts its file as damaged. */
void report_loss(struct check *check, struct subject subject, const char *format,
		 ...) REPORT_FORMAT;
/* A note says something that needs no cure, and an action says what a repair has done. */
void report_note(struct check *check, struct subject subject, const char *format,
		 ...) REPORT_FORMAT;
void report_action(struct check *check, struct subject subject, const char *format,
		   ...) REPORT_FORMAT;
/* Reports a problem unless the two numbers are equal. */
void report_count(struct check *check, struct subject subject, const char *what, uint64_t recorded,
		  uint64_t counted);

/* Counts the subject among the damaged files, once. */
void report_damaged(struct check *check, struct subject subject);
void report_progress(struct check *check, uint64_t bytes_read);

#endif
