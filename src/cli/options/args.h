/*
 * A parsed command line. Parsing only checks that each option exists and has a value if it needs
 * one. The values stay text until a subcommand asks for one as a number, a size, a choice or a
 * list, and those functions explain a wrong value in the same words for every option.
 */
#ifndef MAFS_CLI_OPTIONS_ARGS_H
#define MAFS_CLI_OPTIONS_ARGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct command;

enum { ARGS_MAX_OPTIONS = 64, ARGS_MAX_ITEMS = 32, ARGS_LIST_BYTES = 4096 };

/* One option that a subcommand takes. The parser and --help both work from tables of these. */
struct command_option {
	const char *name;  /* without the dashes */
	const char *value; /* such as "SIZE"; NULL for a flag */
	const char *help;  /* up to 54 columns */
	char letter;       /* the short form, or 0 */
};

/*
 * It points into argv. It may be copied, so a subcommand can change options in a copy of its own.
 */
struct args {
	const struct command *command;
	char **operands; /* ends with NULL */
	int operand_count;
	struct {
		const char *name, *value;
	} given[ARGS_MAX_OPTIONS];
	size_t given_count;
	const char *unknown_word; /* the first word of -o that is not known, or NULL */
};

/* The items of a comma list, such as "--devices 1,2,4". It must not be copied. */
struct args_list {
	const char *items[ARGS_MAX_ITEMS];
	size_t count;
	char text[ARGS_LIST_BYTES]; /* what the items point into */
};

/*
 * Goes through the options that a subcommand takes: its own, those of its groups, and --help.
 * Returns the one at `index`, or NULL past the last.
 */
const struct command_option *args_option_at(const struct command *command, size_t index);
/*
 * Parses the words after the subcommand's name, reordering and cutting them in place. Options take
 * "--name value" or "--name=value"; the last of a kind wins. Returns a status.
 */
int args_parse(const struct command *command, char **words, struct args *args);

/* Returns the option's value, which is "" for a flag, or NULL if it was not given. */
const char *args_text(const struct args *args, const char *name);
bool args_given(const struct args *args, const char *name);
/* Gives an option a value as if the user had. `name` and `value` must outlive `args`. */
void args_set(struct args *args, const char *name, const char *value);
void args_unset(struct args *args, const char *name);

/*
 * These return a status. If the option was not given they leave the value alone, so the caller sets
 * the default first.
 */
int args_number(const struct args *args, const char *name, uint64_t least, uint64_t most,
		uint64_t *value);
int args_real(const struct args *args, const char *name, double least, double most, double *value);
int args_size(const struct args *args, const char *name, uint64_t *bytes);
/* Sets *index to the value's place in `choices`, which ends with NULL. Letter case is ignored. */
int args_choice(const struct args *args, const char *name, const char *const *choices,
		unsigned *index);
/* The value must be "on" or "off". */
int args_switch(const struct args *args, const char *name, bool *on);
/* Splits the value at commas, and trims spaces. The list is empty if the option was not given. */
int args_list(const struct args *args, const char *name, struct args_list *list);

#endif
