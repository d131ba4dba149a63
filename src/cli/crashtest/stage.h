/* One stage of a crash test: a mount of chips in RAM, with one shell command run on it. */
#ifndef MAFS_CLI_CRASHTEST_STAGE_H
#define MAFS_CLI_CRASHTEST_STAGE_H

#include "cli/chips/instance.h"
#include "cli/crashtest/watch.h"
#include "fuse/observer.h"

enum { STAGE_OUTPUT_BYTES = 2048, STAGE_POLL_MS = 10 };

/* What all stages share. */
struct stage_setting {
	const struct args *args;
	struct args mount_args; /* the same, with a trace that is quick to set up */
	struct run_options options;
	const char *dir; /* where every command sees its mount */
	struct signals signals;
	struct running_stage *held; /* the stage whose calls are being held, if there is one */
};

struct stage {
	const char *command;
	uint64_t cut; /* the program or erase in which the power goes, from 1; 0 for none */
	enum mafs_tear tear;
	uint64_t limit_ns; /* after which the command is killed; 0 for none */
	/* NULL, or where the chips are really mounted, so that several stages can run at once. */
	const char *own_dir;
	enum watch_kind watch;
	/* Each call of the command goes to `sink`, or with `held` waits for stage_next_call(). */
	void (*sink)(void *context, const struct crash_call *call);
	void *context;
	bool held;
};

struct stage_result {
	bool timed_out;
	int exit_status;
	uint64_t ops; /* programs and erases, to the end of the flush */
	uint64_t elapsed_ns;
	bool watched, writes_outside;
	struct mafs_message read_only_reason; /* of the mount, or empty */
	struct mafs_message peer_failure;     /* why a peer could not go on after a cut, or empty */
	char output[STAGE_OUTPUT_BYTES];      /* the end of what the command printed */
};

/* A stage that is under way. It must not move. */
struct running_stage {
	struct stage_setting *setting;
	struct stage stage;
	struct instance instance;
	struct child child;
	struct relay relay;
	struct observer observer;
	struct watch watch;
	struct stage_result result;
	uint64_t mount_ops, start_ns, powered_ns, committed_ns;
	uint64_t held_ns; /* since when a call has been held, or 0 */
};

/*
 * Mounts, runs the command, flushes and unmounts. If the cut has not come by then, it comes before
 * the unmount. Returns a status: a failure of the command is not one, but a signal is.
 */
int stage_run(struct stage_setting *setting, const struct chips *chips, const struct stage *stage,
	      struct stage_result *result);

/* The same in parts. This mounts and starts the command. After a failure there is nothing to end.
 */
int stage_begin(struct stage_setting *setting, const struct chips *chips, const struct stage *stage,
		struct running_stage *running);
/* Returns whether the command has ended, without waiting. Call it every STAGE_POLL_MS. */
bool stage_poll(struct running_stage *running);
/*
 * Lets the last call go, and waits for the next; or returns NULL when the command has ended. The
 * call has been made, but its program does not learn that for as long as it is held.
 */
const struct crash_call *stage_next_call(struct running_stage *running);
/* A command that is still running is killed, as by a cut. The result is in `running`. */
int stage_end(struct running_stage *running);

/* Makes the file that takes a command's output. Returns a status. */
int stage_open_output(int *fd);
/* Copies the end of that file, and closes it. */
void stage_take_output(int fd, struct stage_result *result);
/* The last line of a stage's output, cut out of it in place; "no output" if there is none. */
const char *stage_last_line(struct stage_result *result);
/* Such as "the check failed with status 1: no output". */
void stage_tell_failure(struct stage_result *check, char *text, size_t capacity);

#endif
