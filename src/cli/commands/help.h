/*
 * Prints what --help shows. The text comes from each subcommand's `struct command`, which also
 * drives the parsing, so the help lists exactly the options that are taken.
 */
#ifndef MAFS_CLI_COMMANDS_HELP_H
#define MAFS_CLI_COMMANDS_HELP_H

#include "cli/options/command.h"

/* Prints the list of subcommands, for `mafs --help`. */
void help_print_overview(void);
void help_print_command(const struct command *command);
/* Says that there is no such subcommand, and which there are. Returns STATUS_USAGE. */
int help_refuse_command(const char *name);

#endif
