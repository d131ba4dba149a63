#include "util/entropy.h"

#include <fcntl.h>
#include <sys/random.h>
#include <unistd.h>

bool entropy_fill(void *data, size_t bytes)
{
	if (getentropy(data, bytes) == 0)
		return true;
	/* Old kernels and some sandboxes lack that call. */
	const int fd = open("/dev/urandom", O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return false;
	const bool filled = read(fd, data, bytes) == (ssize_t)bytes;

	close(fd);
	return filled;
}
