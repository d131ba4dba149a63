#include "cli/host/control_client.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/host/mounts.h"
#include "text/status.h"

enum { READ_BYTES = 64 * 1024 };

bool control_is_directory(const char *path)
{
	struct mount_entry mount;
	struct stat info;

	return mounts_find_dir(path, &mount) || (!stat(path, &info) && S_ISDIR(info.st_mode));
}

/* The daemon can answer only with an errno. This turns each into its cause and its remedy. */
static int explain(const char *dir, const char *name, int error)
{
	if (error == ENOTCONN || error == ECONNABORTED)
		return mounts_refuse_stale(dir);
	if (error == EROFS)
		return cli_fail(
			"%s is mounted read-only, so it takes no commands; mount it without "
			"-o ro",
			dir);
	if (error == E2BIG)
		return cli_fail("too many faults are waiting on %s; let some happen first", dir);
	if (error == EOPNOTSUPP)
		return cli_fail("%s is on real chips; faults and power cuts need simulated ones",
				dir);
	if (error == EACCES)
		return cli_fail("%s is another user's mount; run this as that user", dir);
	return cli_fail("cannot use %s/.mafs/%s: %s; check that this release of mafs mounted it",
			dir, name, strerror(error));
}

int control_open(const char *dir, const char *name, int flags, int *fd)
{
	struct mount_entry mount;
	char path[2 * PATH_MAX];
	const int status = mounts_need_dir(dir, &mount);

	if (status)
		return status;
	snprintf(path, sizeof(path), "%s/.mafs/%s", mount.dir, name);
	*fd = open(path, flags | O_CLOEXEC);
	return *fd < 0 ? explain(dir, name, errno) : STATUS_OK;
}

/*
 * A control file's size is not known beforehand, so it is read to its end. Returns 0 or an errno.
 */
static int copy_all(int fd, FILE *to)
{
	char piece[READ_BYTES];

	for (;;) {
		const ssize_t got = read(fd, piece, sizeof(piece));

		if (got <= 0)
			return got ? errno : 0;
		if (fwrite(piece, (size_t)got, 1, to) != 1)
			return ENOMEM;
	}
}

int control_read(const char *dir, const char *name, char **text, size_t *bytes)
{
	int fd = -1;
	const int status = control_open(dir, name, O_RDONLY, &fd);

	if (status)
		return status;
	*text = NULL;
	FILE *memory = open_memstream(text, bytes);
	int error = memory ? copy_all(fd, memory) : ENOMEM;

	close(fd);
	if (memory && fclose(memory))
		error = ENOMEM;
	if (!error)
		return STATUS_OK;
	free(*text);
	*text = NULL;
	return explain(dir, name, error);
}

int control_read_json(const char *dir, const char *name, json_t **value)
{
	char *text = NULL;
	size_t bytes = 0;
	const int status = control_read(dir, name, &text, &bytes);

	if (status)
		return status;
	*value = json_loadb(text, bytes, 0, NULL);
	free(text);
	return *value ? STATUS_OK : explain(dir, name, EBADMSG);
}

int control_write(const char *dir, const char *name, const char *text)
{
	int fd = -1;
	int status = control_open(dir, name, O_WRONLY, &fd);

	if (status)
		return status;
	if (write(fd, text, strlen(text)) < 0)
		status = explain(dir, name, errno);
	close(fd);
	return status;
}
