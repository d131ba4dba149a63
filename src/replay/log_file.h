/* The operands that name a log, as one file that can be read many times. */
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

/* Returns a status. */
int log_file_open(struct log_names log, int *fd);
/* Says that the log cannot be read, and returns a status. */
int log_file_refuse(struct log_names log, int error);

struct log_line_text {
	char text[PATH_MAX + 32];
};

/* "app.log, line 7": a line of the opened file, as the user can find it. */
struct log_line_text log_file_line(struct log_names log, uint64_t line);

#endif
