/*
 * Serves FUSE_INIT, the first request of a session, in which we agree on features with the kernel.
 */
#ifndef MAFS_FUSE_HANDSHAKE_H
#define MAFS_FUSE_HANDSHAKE_H

#include <fuse_lowlevel.h>

void handshake_add_handler(struct fuse_lowlevel_ops *ops);
/*
 * Call it on a session that was just mounted on `dir`. Returns -EPROTO if no agreement is reached.
 */
int handshake_run(struct fuse_session *session, const char *dir);

#endif
