// SPDX-License-Identifier: MIT
/* A file whose name ends in _user.c is compiled against the host's C library. */
#include <errno.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "host.h"

/* The descriptor is shared with the user's shell, which may have made it non-blocking. */
static int should_retry(int fd, short events)
{
	struct pollfd watched = { .fd = fd, .events = events };

	if (errno != EAGAIN)
		return errno == EINTR;
	poll(&watched, 1, -1);
	return 1;
}

long mafs_host_read(int fd, void *data, unsigned long bytes)
{
	long result;

	do
		result = read(fd, data, bytes);
	while (result < 0 && should_retry(fd, POLLIN));
	return result < 0 ? -errno : result;
}

long mafs_host_write(int fd, const void *data, unsigned long bytes)
{
	long result;

	do
		result = write(fd, data, bytes);
	while (result < 0 && should_retry(fd, POLLOUT));
	return result < 0 ? -errno : result;
}

long long mafs_host_seek(int fd, long long offset, int whence)
{
	const long long result = lseek(fd, offset, whence);

	return result < 0 ? -errno : result;
}

int mafs_host_ioctl(int fd, unsigned int command, void *argument)
{
	return ioctl(fd, command, argument) ? -errno : 0;
}

int mafs_host_readable(int fd, int ms)
{
	struct pollfd watched = { .fd = fd, .events = POLLIN };

	return poll(&watched, 1, ms) > 0;
}
