/* What --help prints, made from the subcommands' descriptors. */
#ifndef MAFS_CLI_COMMANDS_HELP_H
#define MAFS_CLI_COMMANDS_HELP_H

#include "cli/options/command.h"

void help_print_overview(void);
void help_print_command(const struct command *command);
/* Says that there is no such subcommand, and which there are. Returns STATUS_USAGE. */
int help_refuse_command(const char *name);

#endif
