/*
 * What the source files of follow_log() share.
 *
 * Each kind of call has a handler, which updates the model of the traced system and emits the
 * call's action. It returns SKIP_NONE, or the reason why it skipped the call. Errors do not travel
 * that way: a handler records one with follower_fail(), and the reading ends after that call.
 */
#ifndef MAFS_REPLAY_FOLLOWER_H
#define MAFS_REPLAY_FOLLOWER_H

#include "replay/canon.h"
#include "replay/follow.h"
#include "replay/tasks.h"

struct log_follower {
	const struct follow_options *options;
	struct follow_counts *counts;
	struct names *names;
	struct tasks *tasks;
	struct task *task; /* the one that makes the present call */
	const struct call *call;
	struct action base;   /* holds the task's id, the line and the times */
	uint64_t temporaries; /* how many temporary names have been made up */
	bool has_closed;      /* the log has shown a close, so it is taken to show them all */
	int error;            /* the first; it ends the log after this call */
};

/* The file that an operand turns out to mean, reached by an open descriptor or by a path. */
struct located_file {
	struct traced_file *file; /* NULL if it has not been looked for */
	struct description *open; /* NULL if it is named by `path` */
	char path[PATH_MAX];
};

/* follow.c */

void follower_fail(struct log_follower *follower, int error);
/* Starts an action from the present call. If `place` is not NULL, that is its first file. */
struct action follower_action(const struct log_follower *follower,
			      const struct located_file *place);
void follower_emit(struct log_follower *follower, const struct action *action);

/* locate.c */

/* Tells why the files at this path are skipped, or gives SKIP_NONE. */
enum skip locate_filter(const struct log_follower *follower, const char *path);
/*
 * Finds the canonical path of an operand, which need not exist. With `follow`, a symbolic link in
 * the last component is followed too. It neither looks for the file nor applies the filter.
 */
enum skip locate_path(struct log_follower *follower, const struct operand *operand, bool follow,
		      struct located_file *place);
/* Finds the file that an operand names by path or by descriptor, and presumes that it exists. */
enum skip locate_file(struct log_follower *follower, const struct operand *operand,
		      struct located_file *place);
/*
 * For when -y shows that an opened file is really at `actual`. Adds the symbolic link that explains
 * the difference to the model, and changes the path of `place` to `actual`.
 */
void locate_correct(struct log_follower *follower, struct located_file *place, const char *actual);
/* Makes `path` the caller's working directory. */
void locate_set_cwd(struct log_follower *follower, const char *path);

/* follow_open.c */

/*
 * Returns the description behind a descriptor, and adopts the file if only -y shows it. Returns
 * NULL if it is not a file's, or if neither the log nor -y tells what it is.
 */
struct description *follow_descriptor(struct log_follower *follower,
				      const struct descriptor *descriptor);
/* The `closed` of a tasks_listener: emits the close, and frees the description. */
void follow_closed(void *context, struct description *description);
enum skip follow_open(struct log_follower *follower);
enum skip follow_close(struct log_follower *follower);
enum skip follow_dup(struct log_follower *follower);
enum skip follow_fcntl(struct log_follower *follower);
enum skip follow_pipe(struct log_follower *follower);

/* follow_data.c */

enum skip follow_transfer(struct log_follower *follower);
enum skip follow_copy(struct log_follower *follower);
enum skip follow_seek(struct log_follower *follower);
enum skip follow_mmap(struct log_follower *follower);
enum skip follow_file(struct log_follower *follower);

/* follow_name.c */

enum skip follow_make(struct log_follower *follower);
enum skip follow_link(struct log_follower *follower);
enum skip follow_rename(struct log_follower *follower);
enum skip follow_unlink(struct log_follower *follower);
enum skip follow_failed_lookup(struct log_follower *follower);
enum skip follow_chdir(struct log_follower *follower);

#endif
