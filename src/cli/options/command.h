/*
 * A subcommand of mafs. To add one, write commands/cmd_NAME.c, and define in it a `const struct
 * command command_NAME`. The build makes the table of them from the file names.
 *
 * main() parses the command line as this struct says, answers --help, and refuses unknown options
 * and a wrong number of operands, so `run` starts from arguments of the right shape.
 */
#ifndef MAFS_CLI_OPTIONS_COMMAND_H
#define MAFS_CLI_OPTIONS_COMMAND_H

#include "cli/options/args.h"
#include "text/status.h"

/* The sets of options that a subcommand can take besides its own. */
enum option_group {
	OPTIONS_FLASH = 1 << 0, /* see flash_options.h */
	OPTIONS_RUN = 1 << 1,   /* see run_options.h; brings -o */
};

struct command {
	const char *name;
	const char *summary; /* for the list in `mafs --help`: lower case, no full stop */
	const char *usage;   /* what follows the name, such as "IMAGE [--repair]" */
	const char *help;    /* lines of up to 80 columns, each ending in a newline */
	const char *example; /* one or more command lines, with no final newline */
	const struct command_option *options; /* ends with { 0 }; may be NULL */
	unsigned groups;                      /* enum option_group */
	int min_operands, max_operands;
	bool takes_command; /* the first operand ends the options, as "--" always does */
	int usage_status;   /* for a command line that main() refuses; 0 means STATUS_USAGE */
	int (*run)(const struct args *args); /* returns the exit status */
};

/* All the subcommands, in alphabetical order and ending with NULL. The build generates this. */
extern const struct command *const commands[];

#endif
