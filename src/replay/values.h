/* The values within a call: its arguments and result, as strace prints them. */
#ifndef MAFS_REPLAY_VALUES_H
#define MAFS_REPLAY_VALUES_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { VALUES_MAX_ARGUMENTS = 6 };

/* Part of a line. Reading on from `at` always meets the line's NUL. */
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

/* What -y says of a descriptor. */
enum note { NOTE_NONE, NOTE_PATH, NOTE_DELETED, NOTE_NOT_A_FILE };

struct descriptor {
	int32_t number; /* or AT_FDCWD */
	enum note note;
	char path[PATH_MAX];
};

/* Splits what follows a call's opening bracket. All of these fail on text of another shape. */
bool values_split(const char *text, struct values *values);

/* Decimal, octal or hexadecimal, perhaps as "[N]". A negative number wraps around. */
bool value_number(struct value value, uint64_t *number);
/* A quoted string, with its escapes undone. Fails on a NUL, or if it does not fit. */
bool value_string(struct value value, char text[PATH_MAX]);
/* Whether dots follow the string, as strace has shown only its start. */
bool value_is_shortened(struct value value);
bool value_descriptor(struct value value, struct descriptor *descriptor);
/* What follows the first `name` in the value, such as "st_size="; empty if it is not there. */
struct value value_after(struct value value, const char *name);

#endif
