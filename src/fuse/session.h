/*
 * A session shows a mounted file system to the kernel at a directory. src/fuse_main.c has the code.
 */
#ifndef MAFS_FUSE_SESSION_H
#define MAFS_FUSE_SESSION_H

#include "fuse/served.h"

struct session;

struct session_options {
	const char *dir;             /* absolute */
	const char *source;          /* what the mount table shows */
	const char *flags;           /* a comma list, such as "noexec,allow_other"; may be empty */
	bool read_only, no_symlinks; /* the second is mount(8)'s nosymfollow */
	bool serial;                 /* one request at a time, in the order sent */
};

/* Whether this user can use FUSE on this machine. */
int session_check_device(struct mafs_message *why);
/*
 * Mounts the directory and starts to serve it, and returns when programs can use it. `served` and
 * options->dir must outlive the session. On failure nothing is left mounted.
 */
int session_start(const struct served *served, const struct session_options *options,
		  struct session **session, struct mafs_message *why);
/* Becomes readable when the directory has been unmounted. */
int session_ended_fd(const struct session *session);
/* Waits until the files that were deleted and closed have been purged. */
void session_settle(struct session *session);
/* Returns when all that programs have stored to shared mappings has reached the file system. */
void session_collect_pages(struct session *session);
/*
 * Unmounts the directory, even if it is in use, and frees `session`. It neither collects mapped
 * pages nor syncs the file system, so the caller does that if it wants them kept.
 */
void session_stop(struct session *session);

#endif
