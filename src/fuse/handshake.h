/* The first request of a session, which settles its terms with the kernel. */
#ifndef MAFS_FUSE_HANDSHAKE_H
#define MAFS_FUSE_HANDSHAKE_H

#include <fuse_lowlevel.h>

void handshake_add_handler(struct fuse_lowlevel_ops *ops);
/* Serves that request, on a session that was just mounted on `dir`. -EPROTO. */
int handshake_run(struct fuse_session *session, const char *dir);

#endif
