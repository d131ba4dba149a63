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

/* From now on, each request to program or erase waits until server_let_go(). */
void server_hold_writes(struct server *server);
/* Is readable while a request is held. */
int server_hold_fd(const struct server *server);
/* How many programs or erases of single chips the held request asks for; 0 if none is held. */
uint32_t server_held_writes(struct server *server);
/*
 * Makes a copy of the chips on which the power went in the `nth` of those, from 1. The chips that
 * were at work on the earlier ones are torn too. Returns 0 or -ENOMEM.
 */
int server_cut_copy(struct server *server, uint32_t nth, enum mafs_tear tear,
		    struct mafs_sim **copy);
void server_let_go(struct server *server);

#endif
