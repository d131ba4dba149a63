/* SPDX-License-Identifier: MIT */
/*
 * The host's system calls, for the rest of the driver. The whole guest stands still while one
 * waits, and so does its virtual clock. Failures are negative errno values.
 */
#ifndef MAFS_HOST_H
#define MAFS_HOST_H

long mafs_host_read(int fd, void *data, unsigned long bytes);
long mafs_host_write(int fd, const void *data, unsigned long bytes);
long long mafs_host_seek(int fd, long long offset, int whence);
int mafs_host_ioctl(int fd, unsigned int command, void *argument);
/* Whether a read would return at once, now or within `ms`. */
int mafs_host_readable(int fd, int ms);

#endif
