#include "replay/log_file.h"

#include "replay/lines.h"
#include "replay/merge.h"
#include "text/status.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

enum { SPOOL_BYTES = 64 * 1024 };

/* Copies a pipe to a temporary file. Returns that file's descriptor, or a negative errno. */
static int spool(int from)
{
	char buffer[SPOOL_BYTES];
	FILE *file = tmpfile();
	ssize_t got;

	if (!file)
		return -errno;
	do
		got = read(from, buffer, sizeof(buffer));
	while (got > 0 && fwrite(buffer, (size_t)got, 1, file) == 1);
	int fd = got == 0 && fflush(file) == 0 ? dup(fileno(file)) : -1;

	if (fd < 0)
		fd = -errno;
	fclose(file);
	return fd;
}

static int open_log(const char *name)
{
	const int fd =
		strcmp(name, "-") == 0 ? dup(STDIN_FILENO) : open(name, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return -errno;
	if (lseek(fd, 0, SEEK_SET) == 0)
		return fd;
	const int spooled = spool(fd);

	close(fd);
	return spooled;
}

static int open_merged(struct log_names log, int *fd)
{
	FILE *file = tmpfile();
	int status = file ? merge_logs(log.names, log.count, file) : STATUS_OK;

	if (status == STATUS_OK) {
		*fd = file && fflush(file) == 0 && !ferror(file) ? dup(fileno(file)) : -1;
		if (*fd < 0)
			status = cli_fail("cannot merge the logs in /tmp: %s; make room there",
					  strerror(errno));
	}
	if (file)
		fclose(file);
	return status;
}

int log_file_open(struct log_names log, int *fd)
{
	if (log.count > 1)
		return open_merged(log, fd);
	*fd = open_log(log.names[0]);
	return *fd < 0 ? log_file_refuse(log, *fd) : STATUS_OK;
}

int log_file_refuse(struct log_names log, int error)
{
	return cli_fail("cannot read the log %s: %s; give a file that strace -o wrote",
			log.names[0], lines_error_text(error));
}

struct log_line_text log_file_line(struct log_names log, uint64_t line)
{
	const struct log_position place = log.count > 1
						  ? merge_find_line(log.names, log.count, line)
						  : (struct log_position){ log.names[0], line };
	struct log_line_text where;

	snprintf(where.text, sizeof(where.text), "%s, line %" PRIu64, place.name, place.line);
	return where;
}
