/*
 * Splits a call into its arguments and result, and reads the values that strace prints there. A
 * comma or a bracket within a string, a structure or a comment does not end an argument.
 */
#ifndef MAFS_REPLAY_VALUES_H
#define MAFS_REPLAY_VALUES_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { VALUES_MAX_ARGUMENTS = 6 };

/* A part of a line, with no NUL of its own. Reading past it is safe: the line ends with one. */
struct value {
	const char *at;
	size_t bytes;
};

struct values {
	struct value arguments[VALUES_MAX_ARGUMENTS]; /* those that are missing are empty */
	struct value result;                          /* "3</a>", "-1" or "?" */
	const char *remark;                           /* what follows it, such as "ENOENT (...)" */
	uint64_t duration_ns;
	bool has_duration;
};

/* With -y, strace follows a descriptor with a note in angle brackets, as in 3</etc/passwd>. */
enum note { NOTE_NONE, NOTE_PATH, NOTE_DELETED, NOTE_NOT_A_FILE };

struct descriptor {
	int32_t number; /* or AT_FDCWD */
	enum note note;
	char path[PATH_MAX];
};

/* Splits what follows a call's opening bracket. This and the rest fail on text of another shape. */
bool values_split(const char *text, struct values *values);

/*
 * Reads a decimal, octal or hexadecimal number, perhaps in brackets. A negative one wraps around.
 */
bool value_number(struct value value, uint64_t *number);
/* Reads a quoted string and undoes its escapes. Fails if it holds a NUL or does not fit. */
bool value_string(struct value value, char text[PATH_MAX]);
/* Tells whether dots follow the string, which means that strace printed only its start. */
bool value_is_shortened(struct value value);
bool value_descriptor(struct value value, struct descriptor *descriptor);
/*
 * Returns what follows the first `name` in the value, which is how a field such as "st_size=" is
 * found in a structure. The result is empty if there is no such name.
 */
struct value value_after(struct value value, const char *name);

#endif
