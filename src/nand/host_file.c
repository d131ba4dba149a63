#include "nand/host_file.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

/* Every way of running out of room becomes -ENOSPC, since the user's remedy is the same. */
static int store_error(int number)
{
	return number == ENOSPC || number == EDQUOT || number == EFBIG ? -ENOSPC : -EREMOTEIO;
}

void host_file_init(struct host_file *file, int fd)
{
	file->fd = fd;
	file->flush_error = 0;
	atomic_init(&file->tickets, 0);
	atomic_init(&file->flushed_tickets, 0);
	pthread_mutex_init(&file->flush_lock, NULL);
}

int host_file_close(struct host_file *file)
{
	pthread_mutex_destroy(&file->flush_lock);
	return close(file->fd) && errno != EINTR ? store_error(errno) : 0;
}

/* Adds one call's result to *done. A call that moves nothing has met the end of the file. */
static int advance(ssize_t moved, size_t *done)
{
	if (moved < 0)
		return errno == EINTR ? 0 : store_error(errno);
	*done += (size_t)moved;
	return moved ? 0 : -EREMOTEIO;
}

int host_file_read(const struct host_file *file, uint64_t offset, void *data, size_t bytes)
{
	int error = 0;

	for (size_t done = 0; !error && done < bytes;)
		error = advance(
			pread(file->fd, (char *)data + done, bytes - done, (off_t)(offset + done)),
			&done);
	return error;
}

int host_file_write(const struct host_file *file, uint64_t offset, const void *data, size_t bytes)
{
	int error = 0;

	for (size_t done = 0; !error && done < bytes;)
		error = advance(pwrite(file->fd, (const char *)data + done, bytes - done,
				       (off_t)(offset + done)),
				&done);
	return error;
}

/* A failure is ignored: the stale bytes only take up space, and are never read. */
void host_file_punch(const struct host_file *file, uint64_t offset, uint64_t bytes)
{
	(void)fallocate(file->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)offset,
			(off_t)bytes);
}

uint64_t host_file_skip_holes(const struct host_file *file, uint64_t offset)
{
	const off_t data = lseek(file->fd, (off_t)offset, SEEK_DATA);

	if (data >= 0)
		return (uint64_t)data;
	return errno == ENXIO ? UINT64_MAX : offset;
}

uint64_t host_file_ticket(struct host_file *file)
{
	return atomic_fetch_add(&file->tickets, 1) + 1;
}

/* A thread that waited for another's flush may find its ticket covered, and then does nothing. */
int host_file_flush(struct host_file *file, uint64_t ticket)
{
	int error;

	if (ticket <= file->flushed_tickets)
		return 0;
	pthread_mutex_lock(&file->flush_lock);
	/* Linux drops pages that it failed to write, so a second flush would succeed falsely. */
	if (ticket > file->flushed_tickets && !file->flush_error) {
		const uint64_t covered = file->tickets;

		if (fdatasync(file->fd))
			file->flush_error = store_error(errno);
		else
			file->flushed_tickets = covered;
	}
	error = ticket > file->flushed_tickets ? file->flush_error : 0;
	pthread_mutex_unlock(&file->flush_lock);
	return error;
}
