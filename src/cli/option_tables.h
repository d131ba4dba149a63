/* The options that several subcommands share. Each table ends with { 0 }. */
#ifndef MAFS_CLI_OPTION_TABLES_H
#define MAFS_CLI_OPTION_TABLES_H

#include "cli/args.h"

extern const struct command_option flash_option_table[], run_option_table[], help_option_table[];
/* The words of -o that have no long option. */
extern const struct command_option mount_flag_table[];

/* Whether an item of -o is meant for mount(8), or asks for what every mount does anyway. */
bool mount_option_is_ignored(const char *item);

#endif
