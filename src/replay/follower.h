/* The parts of follow_log(). Each handler returns why it skipped the call, or SKIP_NONE. */
#ifndef MAFS_REPLAY_FOLLOWER_H
#define MAFS_REPLAY_FOLLOWER_H

#include "replay/canon.h"
#include "replay/follow.h"
#include "replay/tasks.h"

struct follower {
	const struct follow_options *options;
	struct follow_counts *counts;
	struct names *names;
	struct tasks *tasks;
	struct task *task; /* the caller */
	const struct call *call;
	struct action base; /* the caller's id, line and times */
	uint64_t temporaries;
	bool has_closed; /* the log has shown a close, so it leaves none out */
	int error;       /* the first; it ends the log after this call */
};

/* The file that an operand means. */
struct place {
	struct file *file;        /* NULL if it has not been looked for */
	struct description *open; /* NULL if it is named by `path` */
	char path[PATH_MAX];
};

/* follow.c */

void follower_fail(struct follower *follower, int error);
/* The present call as an action, on `place` if that is not NULL. */
struct action follower_action(const struct follower *follower, const struct place *place);
void follower_emit(struct follower *follower, const struct action *action);

/* locate.c */

/* Whether the files at this path are skipped. */
enum skip locate_filter(const struct follower *follower, const char *path);
/* The path of an operand, which need not exist. Leaves the file and the filter to the caller. */
enum skip locate_path(struct follower *follower, const struct operand *operand, bool follow,
		      struct place *place);
/* The file that an operand names by path or by descriptor, which is presumed to exist. */
enum skip locate_file(struct follower *follower, const struct operand *operand,
		      struct place *place);
/* The kernel says that `place` is really at `actual`: infers the link that explains it. */
void locate_correct(struct follower *follower, struct place *place, const char *actual);
/* Makes `path` the caller's working directory. */
void locate_set_cwd(struct follower *follower, const char *path);

/* follow_open.c */

/* What a descriptor stands for; NULL if neither the log nor -y tells. */
struct description *follow_descriptor(struct follower *follower,
				      const struct descriptor *descriptor);
void follow_closed(void *context, struct description *description);
enum skip follow_open(struct follower *follower);
enum skip follow_close(struct follower *follower);
enum skip follow_dup(struct follower *follower);
enum skip follow_fcntl(struct follower *follower);
enum skip follow_pipe(struct follower *follower);

/* follow_data.c */

enum skip follow_transfer(struct follower *follower);
enum skip follow_copy(struct follower *follower);
enum skip follow_seek(struct follower *follower);
enum skip follow_mmap(struct follower *follower);
enum skip follow_file(struct follower *follower);

/* follow_name.c */

enum skip follow_make(struct follower *follower);
enum skip follow_link(struct follower *follower);
enum skip follow_rename(struct follower *follower);
enum skip follow_unlink(struct follower *follower);
enum skip follow_failed_lookup(struct follower *follower);
enum skip follow_chdir(struct follower *follower);

#endif
