/*
 * Repeats the file calls of an strace log under a directory, which stands for the traced root.
 *
 * A log can be far larger than memory, so it is streamed, and read once for each step: to check its
 * lines, to see whether it would overwrite anything, to make the files that it expects to find, and
 * at last to repeat its calls. Each reading passes through these stages:
 *
 *   lines.h        the file's text, line by line
 *   syntax.h       each line's pid, time and kind
 *   join.h         whole calls, where strace split one over two lines
 *   call.h         each call, decoded into a `struct call`
 *   follow.h       each call with its files and offsets found: a `struct action`
 *   perform.h      the action, carried out on the host
 *
 * Only the last stage, and the preparing of files, touch the directory. To replay onto something
 * else, give follow_log() another sink for the actions and another listener for the files.
 */
#ifndef MAFS_REPLAY_REPLAY_H
#define MAFS_REPLAY_REPLAY_H

#include "replay/follow.h"
#include "replay/log_file.h"
#include "replay/tally.h"

struct replay_options {
	struct log_names log;
	const char *dir;
	const char *cwd;  /* canonical; NULL: as the log shows it */
	const char *only; /* canonical; files outside it are skipped */
	double ratio;     /* how well the written data compresses */
	bool timed, force, skip_bad_lines;
};

/* What a replay found and measured. It is filled in as far as the replay got. */
struct replay_result {
	struct log_facts facts;
	struct follow_counts counts;
	uint64_t prepared_files, prepared_bytes;
	uint64_t elapsed_ns;       /* on the host */
	bool in_model_time;        /* the tally's times are */
	uint64_t model_ns;         /* that passed, if so */
	struct replay_tally tally; /* for the caller to destroy, whatever the status */
};

/*
 * Returns a status. A call of the log that fails when it is repeated is counted in the tally, and
 * does not make this function fail.
 */
int replay_strace_log(const struct replay_options *options, struct replay_result *result);

#endif
