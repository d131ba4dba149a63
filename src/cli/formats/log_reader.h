/* Reads a Flashmon log as a stream: UTF-8 or UTF-16, with any line ends, from a file or a mount. */
#ifndef MAFS_CLI_FORMATS_LOG_READER_H
#define MAFS_CLI_FORMATS_LOG_READER_H

#include "trace/flashmon.h"

struct log_sink {
	/* Returns 0, or a negative errno and why. */
	int (*take)(void *context, const struct flashmon_line *line, struct mafs_message *why);
	/* Optional. Called before each read(2), which may wait. False ends the reading. */
	bool (*proceed)(void *context);
	void *context;
};

/* Reads `fd` to its end, and closes it. A broken line is reported by number. Returns a status. */
int log_read(int fd, const char *name, const struct log_sink *sink);

#endif
