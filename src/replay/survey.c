#include "replay/survey.h"

#include "replay/canon.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

/*
 * The first working directory shows in a getcwd, or in what -y says of AT_FDCWD. If the program has
 * by then gone down into "a/b" and is seen in "/home/a/b", it began in "/home".
 */
struct cwd_search {
	char *cwd;
	bool over;
	char descent[PATH_MAX]; /* the way from the first directory to the present one */
};

static void cwd_seen(struct cwd_search *search, const char *seen)
{
	const size_t descent_bytes = search->descent[1] ? strlen(search->descent) : 0;
	char clean[PATH_MAX];

	search->over = true;
	if (*seen != '/' || !canon_clean(clean, seen) || strlen(clean) <= descent_bytes)
		return;
	char *tail = clean + strlen(clean) - descent_bytes;

	if (strncmp(tail, search->descent, descent_bytes) == 0) {
		*tail = '\0';
		canon_copy(search->cwd, clean);
	}
}

/* After a change that does not simply go down, the first directory cannot be worked out. */
static void cwd_changed(struct cwd_search *search, const char *path)
{
	search->over = *path == '\0' || *path == '/' || strstr(path, "..");
	for (struct component component; !search->over && canon_next(&path, &component);)
		search->over = !canon_step(search->descent, component);
}

static int search_cwd(void *context, const struct call *call)
{
	const struct descriptor *start = &call->first.descriptor;
	struct cwd_search *search = context;

	if (search->over)
		return 0;
	if (start->number == AT_FDCWD && start->note == NOTE_PATH)
		cwd_seen(search, start->path);
	else if (call->op == OP_GETCWD && call->outcome == OUTCOME_SUCCESS)
		cwd_seen(search, call->text);
	else if (call->op == OP_CHDIR && call->outcome == OUTCOME_SUCCESS)
		cwd_changed(search, call->first.path);
	return 0;
}

int survey_log(int fd, struct log_facts *facts, char cwd[PATH_MAX])
{
	struct cwd_search search = { .cwd = cwd, .descent = "/" };
	const struct log_visitor visitor = { search_cwd, &search, "reading the log" };

	canon_copy(cwd, "/");
	return strace_log_read(fd, &visitor, facts);
}

struct clash_search {
	const struct replay_dir *dir;
	struct clash *clash;
};

/* A directory that exists is in nobody's way, unless the action links, renames or removes it. */
static void check_path(const struct clash_search *search, const struct action *action,
		       const char *path)
{
	const bool on_name = action->op >= OP_LINK;
	struct stat status;

	if (!path || search->clash->line ||
	    replay_dir_stat(search->dir, path, !on_name, &status) != 0 ||
	    (S_ISDIR(status.st_mode) && !on_name))
		return;
	search->clash->line = action->line;
	canon_copy(search->clash->path, path);
}

static int search_clash(void *context, const struct action *action)
{
	const struct clash_search *search = context;

	if (action->op == OP_CLOSE) {
		free(action->first.handle);
	} else if (action_changes(action)) {
		check_path(search, action, action->first.path);
		check_path(search, action, action->second.path);
	}
	return search->clash->line ? -ECANCELED : 0;
}

int survey_clashes(int fd, struct follow_options options, const struct replay_dir *dir,
		   struct clash *clash)
{
	struct clash_search search = { dir, clash };
	struct follow_counts counts;

	clash->line = 0;
	options.sink = (struct action_sink){ search_clash, &search };
	options.label = "checking the directory";
	const int error = follow_log(fd, &options, &counts);

	return clash->line ? 0 : error;
}
