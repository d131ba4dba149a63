/*
 * Opens the log that a user names as one seekable file, since a replay reads it several times. A
 * pipe is copied, and the files of strace -ff are merged, into a temporary file with no name.
 */
#ifndef MAFS_REPLAY_LOG_FILE_H
#define MAFS_REPLAY_LOG_FILE_H

#include <limits.h>
#include <stddef.h>
#include <stdint.h>

/* One log, which may be "-" for standard input, or the many files of strace -ff. */
struct log_names {
	char *const *names;
	size_t count;
};

/* Gives a descriptor for the caller to close. Returns a status. */
int log_file_open(struct log_names log, int *fd);
/* Says that the log cannot be read, and returns a status. */
int log_file_refuse(struct log_names log, int error);

struct log_line_text {
	char text[PATH_MAX + 32];
};

/*
 * Turns a line number of the opened file into words such as "app.log, line 7". For merged logs
 * those name the user's own file and line.
 */
struct log_line_text log_file_line(struct log_names log, uint64_t line);

#endif
