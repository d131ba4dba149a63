/*
 * Takes one line of strace's output apart: the pid and times in front, which depend on the options
 * that strace was given, and the kind of line that follows them. call.h decodes the call itself.
 */
#ifndef MAFS_REPLAY_SYNTAX_H
#define MAFS_REPLAY_SYNTAX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum line_kind {
	LINE_BAD,        /* strace did not write it */
	LINE_NOISE,      /* blank, a signal, a stack frame, a data dump, strace's own message */
	LINE_CALL,       /* "name(arguments) = result" */
	LINE_UNFINISHED, /* "name(arguments <unfinished ...>" */
	LINE_RESUMED,    /* "<... name resumed>arguments) = result" */
	LINE_DETACHED,   /* "name(arguments <detached ...>" */
	LINE_EXIT,       /* "+++ exited with 0 +++", or killed */
	LINE_SUPERSEDED, /* thread `other_pid` ran execve and becomes `pid` */
	LINE_SUMMARY,    /* the head of the table that -C prints */
};

/* The forms that strace's -ttt, -t or -tt, and -r give. */
enum time_form { TIME_NONE, TIME_SECONDS, TIME_OF_DAY, TIME_RELATIVE };

struct line {
	enum line_kind kind;
	uint32_t pid, other_pid; /* 0: the line has none */
	enum time_form time_form;
	uint64_t time_ns;
	const char *rest; /* what follows the pid and the times */
	const char *name;
	size_t name_bytes;
	const char *body; /* from the name on; of a resumed call, what follows "resumed>" */
};

/* `line` points into `text` afterwards, from which any "<unfinished ...>" has been cut off. */
void syntax_parse(char *text, struct line *line);

/*
 * On standard error, strace may write "strace: Process N attached" in the middle of a call's line,
 * and finish the call on the next. Cuts that off the end of `text`, and tells whether it was there.
 */
bool syntax_cut_announcement(char *text);

/* Reads "SECONDS[.FRACTION]" and moves *text past it. */
bool syntax_seconds(const char **text, uint64_t *ns);

bool syntax_starts_with(const char *text, const char *prefix);

#endif
