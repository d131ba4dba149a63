/* The options that several subcommands share. Each table ends with { 0 }. */
#ifndef MAFS_CLI_OPTIONS_OPTION_TABLES_H
#define MAFS_CLI_OPTIONS_OPTION_TABLES_H

#include "cli/options/args.h"

extern const struct command_option flash_option_table[], run_option_table[], help_option_table[];

#endif
