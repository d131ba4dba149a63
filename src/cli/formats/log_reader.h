/*
 * Reads a Flashmon log, which has a line for each flash operation. It may be a saved file, in UTF-8
 * or UTF-16 and with any line ends, or a mount's file that waits for new operations. Lines are
 * handed on as they come, so the log need not fit in memory, nor ever end.
 */
#ifndef MAFS_CLI_FORMATS_LOG_READER_H
#define MAFS_CLI_FORMATS_LOG_READER_H

#include "trace/flashmon.h"

struct log_sink {
	/*
	 * Is given each operation. To end the reading, it fills `why` and returns a negative errno.
	 */
	int (*take)(void *context, const struct flashmon_line *line, struct mafs_message *why);
	/*
	 * May be NULL. It is called before each read(2), which may wait for long, so it is the
	 * place to flush output. If it returns false, the reading ends as a success.
	 */
	bool (*proceed)(void *context);
	void *context;
};

/*
 * Reads `fd` to its end, and closes it. A line that cannot be understood ends the reading, with a
 * message that gives `name` and the line's number. Returns a status.
 */
int log_read(int fd, const char *name, const struct log_sink *sink);

#endif
