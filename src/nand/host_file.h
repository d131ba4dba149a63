/*
 * A file on the host that knows which of its writes have reached the disk. A writer takes a ticket
 * after its write and flushes up to that ticket, so chips that sync together share one fdatasync().
 * It is safe to use from any thread. Its errors are those of a store: -ENOSPC or -EREMOTEIO.
 */
#ifndef MAFS_NAND_HOST_FILE_H
#define MAFS_NAND_HOST_FILE_H

#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

struct host_file {
	int fd;
	atomic_uint_least64_t tickets, flushed_tickets;
	pthread_mutex_t flush_lock; /* lets one flush run at a time, and guards flush_error */
	int flush_error;
};

/* Takes over `fd`. */
void host_file_init(struct host_file *file, int fd);
/* Does not flush. An error means that the host may have lost earlier writes. */
int host_file_close(struct host_file *file);

/* These two move all of the bytes or fail. Meeting the end of the file is an error. */
int host_file_read(const struct host_file *file, uint64_t offset, void *data, size_t bytes);
int host_file_write(const struct host_file *file, uint64_t offset, const void *data, size_t bytes);
/* Gives the range's space back, where the host can. */
void host_file_punch(const struct host_file *file, uint64_t offset, uint64_t bytes);
/* The first offset from `offset` on that may hold data; UINT64_MAX if there are only holes. */
uint64_t host_file_skip_holes(const struct host_file *file, uint64_t offset);

/* Returns a number above 0 that stands for all the writes that have finished so far. */
uint64_t host_file_ticket(struct host_file *file);
/* Returns when the ticket's writes are on the disk: at once, if they are already. */
int host_file_flush(struct host_file *file, uint64_t ticket);

#endif
