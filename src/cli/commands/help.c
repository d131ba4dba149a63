#include "cli/commands/help.h"

#include <stdio.h>
#include <string.h>

#include "cli/options/option_tables.h"
#include "text/word_list.h"

void help_print_overview(void)
{
	puts("Usage: mafs COMMAND [ARGUMENT...]\n\n"
	     "A flash file system for an array of raw NAND chips, simulated or real.\n\n"
	     "Commands:");
	for (size_t i = 0; commands[i]; i++)
		printf("  %-11s %s\n", commands[i]->name, commands[i]->summary);
	puts("\n'mafs COMMAND --help' describes one, and 'mafs --version' gives the version.\n\n"
	     "Example:\n"
	     "  mafs run --devices 1,2,4 -- dd if=/dev/urandom of={}/file bs=1M count=8");
}

/* Prints a row for each option. The columns leave 54 characters for its help within 80. */
static void print_options(const char *title, const struct command_option *options)
{
	printf("\n%s:\n", title);
	for (const struct command_option *option = options; option->name; option++) {
		char letter[] = { '-', option->letter, ',', ' ', '\0' }, form[64];

		snprintf(form, sizeof(form), "%s--%s %s", option->letter ? letter : "",
			 option->name, option->value ? option->value : "");
		printf("  %-22s %s\n", form, option->help);
	}
}

static void print_indented(const char *lines)
{
	while (*lines) {
		const size_t length = strcspn(lines, "\n");

		printf("  %.*s\n", (int)length, lines);
		lines += length + (lines[length] != '\0');
	}
}

void help_print_command(const struct command *command)
{
	printf("Usage: mafs %s %s\n\n%s", command->name, command->usage, command->help);
	if (command->options)
		print_options("Options", command->options);
	if (command->groups & OPTIONS_FLASH)
		print_options("FLASH options (default)", flash_option_table);
	if (command->groups & OPTIONS_RUN)
		print_options("RUN options (default)", run_option_table);
	puts("\nExample:");
	print_indented(command->example);
}

int help_refuse_command(const char *name)
{
	struct word_list names = { .separator = ", " };

	for (size_t i = 0; commands[i]; i++)
		word_list_add(&names, commands[i]->name);
	return cli_usage("there is no command '%s'; choose from %s", name, names.text);
}
