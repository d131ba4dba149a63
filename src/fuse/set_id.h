/*
 * Decides when a file loses its setuid and setgid bits. We promise the kernel to do that, which
 * saves a request for each write (see handshake.c). The kernel still removes a file's capabilities
 * itself, and holds the inode's lock meanwhile. Functions that return int give 0 or a negative
 * errno.
 */
#ifndef MAFS_FUSE_SET_ID_H
#define MAFS_FUSE_SET_ID_H

#include "fuse/front.h"

/* Call it before a write or a fallocate. */
int set_id_clear_for_write(const struct request *request, uint64_t ino);
/* Adds the change of mode, if any, that goes with a setattr of `which`, or refuses that. */
int set_id_add_to_setattr(const struct request *request, uint64_t ino, unsigned *which,
			  struct vfs_attr *attr);
/* Call it before a file's capabilities are removed, which is a chown's first step. */
int set_id_check_capability_removal(const struct request *request, uint64_t ino);
/* Whether this caller's setting the access ACL, which is a chmod, clears the setgid bit. */
bool set_id_lost_by_acl(const struct request *request, uint64_t ino);

#endif
