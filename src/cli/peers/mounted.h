/*
 * A peer's file system on a directory, and commands run against it.
 *
 * Functions return a status. One that is interrupted, by a signal, the deadline or at_write(), says
 * nothing and returns STATUS_FAILED.
 */
#ifndef MAFS_CLI_PEERS_MOUNTED_H
#define MAFS_CLI_PEERS_MOUNTED_H

#include "cli/host/signals.h"
#include "cli/peers/choice.h"

/* The caller fills in the first part and zeroes the rest. It must not move once it is started. */
struct mounted {
	const struct fs_choice *fs;
	struct mafs_sim *sim;
	struct mafs_trace *trace; /* or NULL */
	const char *dir;          /* absolute */
	enum mafs_clock clock;
	bool blank;     /* the chips are new */
	bool preparing; /* it is mounted for writing, whatever the options say */
	int output;     /* for its commands' standard output; -1 for ours */
	struct signals *signals;
	/* These are for a crash test, and may all be zero. */
	bool isolated;                  /* as in struct child */
	struct mafs_message *complaint; /* takes the peer's failure, which is then not printed */
	uint64_t deadline_ns;           /* by clock_now_ns(). Time in at_write() moves it on */
	/* Is called while a request is held: see server_hold_writes(). False gives up. */
	bool (*at_write)(void *context, struct server *server);
	void *context;

	struct peer *peer;
	bool timed_out, given_up;
};

/* Whether the host can run it. */
int mounted_check(const struct fs_choice *fs);

/* Call mounted_end() even if this fails. */
int mounted_start(struct mounted *mounted);
/* Lets a guest on the virtual clock finish the work that it does in the background. */
int mounted_settle(struct mounted *mounted);
/* Every "{}" in `words` stands for the directory. */
int mounted_run(struct mounted *mounted, const char *const *words, int *exit_status);
int mounted_flush(struct mounted *mounted);
int mounted_unmount(struct mounted *mounted);
/* Leaves no process and no mount. Without an unmount before it, it is a loss of power. */
void mounted_end(struct mounted *mounted);

/* Says that the peer could not do `what`, unless `error` is 0 or -EINTR. */
int mounted_report(const struct mounted *mounted, int error, const char *what,
		   const struct mafs_message *why);

#endif
