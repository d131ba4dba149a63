/* A thread that serves a peer's requests for the chips, until their socket is closed. */
#ifndef MAFS_PEERS_SERVER_H
#define MAFS_PEERS_SERVER_H

#include "peers/proxy.h"

struct server;

/* Whose clock the chips follow. */
enum server_time {
	SERVER_MODEL_TIME,      /* none: each request starts when the last one ends */
	SERVER_GUEST_TIME,      /* the guest's, which sleeps for as long as the reply says */
	SERVER_GUEST_REAL_TIME, /* the host's, and the guest does the sleeping */
	SERVER_REAL_TIME,       /* the host's, and the reply waits for the chips */
};

struct server_figures {
	struct proxy_figures proxy;
	uint64_t first_data_ns; /* the host's time at a program's first read or write, or 0 */
	bool broke_protocol;    /* and so the peer is served no more */
};

/* Takes `fd`, even if it fails. 0 or a negative errno. */
int server_start(int fd, struct proxy proxy, enum server_time time, struct server **server);
/* `server` may be NULL. */
void server_stop(struct server *server);
struct server_figures server_figures(struct server *server);

#endif
