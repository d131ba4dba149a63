/*
 * libfuse passes times in struct stat, whose layout on a 32-bit system depends on the width of
 * time_t. The front end is compiled with libfuse's width, and the rest of mafs with 64 bits, so
 * nothing that holds a time_t may pass between the two.
 */
#ifndef MAFS_FUSE_TIME_WIDTH_H
#define MAFS_FUSE_TIME_WIDTH_H

#include <fuse_lowlevel.h>
#include <limits.h>
#include <mafs/mafs.h>

_Static_assert(sizeof(time_t) * CHAR_BIT == MAFS_FUSE_TIME_BITS,
	       "this file must be compiled with libfuse's time_t: see cmake/command.cmake");

/* Whether the libfuse that was loaded reads struct stat as this build writes it. */
bool time_width_matches(void);

/* A time that does not fit becomes the nearest that does, and the log says so once. */
struct timespec time_width_narrow(struct mafs_time time);

/* Answers EOVERFLOW, and gives true, if the request sets a time that libfuse would wrap. */
bool time_width_refuses(struct fuse_session *session, const struct fuse_buf *buffer);

#endif
