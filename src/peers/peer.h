/*
 * Another file system, mounted on simulated chips: the Linux guest, or a plug-in.
 *
 * Functions return 0 or a negative errno, and say why. -EINTR is for a wait that was given up.
 * After that, and after -EPIPE for a peer that has gone, only peer_destroy() is of use.
 */
#ifndef MAFS_PEERS_PEER_H
#define MAFS_PEERS_PEER_H

#include <limits.h>

#include "peers/server.h"

struct peer;

struct peer_program {
	const char *name; /* of the file system */
	bool guest;
	char path[PATH_MAX]; /* of the plug-in, or of the kernel, which has its init beside it */
};

struct peer_options {
	const struct peer_program *program;
	struct mafs_sim *sim;     /* it is powered on afresh */
	struct mafs_trace *trace; /* or NULL */
	enum mafs_clock clock;
	const char *dir; /* absolute */
	const char *mount_options;
	bool blank;     /* the chips are new, and have yet to be formatted */
	bool fastmap;   /* for UBI */
	int streams[3]; /* the standard streams of the guest's commands; -1 for /dev/null */
	bool alone;     /* whatever such a command starts ends with it */
	int log;        /* a file, open to read too, for the kernel's messages; -1 for none */
	/* Returns true when `fd` is readable, or false to give up. */
	bool (*wait)(void *context, int fd);
	void *context;
};

struct peer_figures {
	struct server_figures served;
	/* As of the last answer. */
	uint64_t guest_ns;
	uint64_t capacity_bytes, free_bytes;
};

/* `options` is copied. Destroy the peer even if this fails. */
int peer_mount(const struct peer_options *options, struct peer **peer, struct mafs_message *why);
/* Returns when all that programs have finished doing is on flash. */
int peer_flush(struct peer *peer, struct mafs_message *why);
int peer_unmount(struct peer *peer, struct mafs_message *why);
/* Kills it, as a loss of power would. A plug-in's mount is left for the caller. NULL is allowed. */
void peer_destroy(struct peer *peer);

/* Through this its writes can be held, and cut. NULL if it did not start. */
struct server *peer_server(const struct peer *peer);
bool peer_is_gone(const struct peer *peer);
struct peer_figures peer_figures(struct peer *peer);

/* One step of a prefill: see mafs_fill.h. */
int peer_fill(struct peer *peer, uint64_t file_bytes, uint64_t seed, struct mafs_message *why);

/* These two are for the guest only. `words` ends with NULL. */
int peer_run(struct peer *peer, const char *const *words, const char *cwd, int *exit_status,
	     struct mafs_message *why);
/* Lets time pass in the guest, in which its file system does its background work. */
int peer_idle(struct peer *peer, uint64_t ms, struct mafs_message *why);

#endif
