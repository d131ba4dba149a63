#include "cli/options/args.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "cli/options/command.h"
#include "cli/options/mount_words.h"
#include "cli/options/option_tables.h"
#include "text/units.h"
#include "text/word_list.h"
#include "util/number.h"

/* Gives an option's name as the user writes it, for messages. */
static struct short_text dashed(const char *name)
{
	struct short_text out;

	snprintf(out.text, sizeof(out.text), "--%s", name);
	return out;
}

const struct command_option *args_option_at(const struct command *command, size_t index)
{
	const struct command_option *const tables[] = {
		command->options,
		command->groups & OPTIONS_FLASH ? flash_option_table : NULL,
		command->groups & OPTIONS_RUN ? run_option_table : NULL,
		help_option_table,
	};

	for (size_t i = 0; i < COUNT_OF(tables); i++)
		for (const struct command_option *at = tables[i]; at && at->name; at++)
			if (index-- == 0)
				return at;
	return NULL;
}

static bool is_named(const struct command_option *option, const char *name, size_t length)
{
	return strlen(option->name) == length && !strncmp(option->name, name, length);
}

/*
 * Finds the option that `word` names, or gives NULL. If the value is within the word, as in
 * "--size=1G" or "-oro", *value points to it.
 */
static const struct command_option *find_option(const struct command *command, char *word,
						char **value)
{
	const struct command_option *option = NULL;
	const size_t length = strcspn(word, "=");

	for (size_t i = 0; (option = args_option_at(command, i)); i++) {
		if (word[1] == '-' && is_named(option, word + 2, length - 2)) {
			*value = word[length] ? word + length + 1 : NULL;
			break;
		}
		if (word[1] == option->letter && (option->value || !word[2])) {
			*value = word[2] ? word + 2 : NULL;
			break;
		}
	}
	return option;
}

static int refuse_option(const struct command *command, const char *word)
{
	const struct command_option *option = NULL;
	struct word_list names = { .separator = ", " };

	for (size_t i = 0; (option = args_option_at(command, i)); i++)
		word_list_add(&names, dashed(option->name).text);
	return cli_usage("%s has no option '%s'; it takes %s", command->name, word, names.text);
}

/* Takes a word of several short flags, such as "-fy". Fails if any letter is not a flag's. */
static bool take_flags(struct args *args, const char *word)
{
	for (const char *letter = word + 1; *letter; letter++) {
		char single[] = { '-', *letter, '\0' }, *value = NULL;
		const struct command_option *option = find_option(args->command, single, &value);

		if (!option || option->value)
			return false;
		args_set(args, option->name, "");
	}
	return true;
}

/*
 * Another option is not taken as a value, or "--report --json" would write a file named "--json".
 */
static bool can_be_value(const struct command *command, char *word)
{
	char *value = NULL;

	if (!word || !strcmp(word, "--"))
		return false;
	return strncmp(word, "--", 2) != 0 || !find_option(command, word, &value);
}

/*
 * Takes the option at **cursor. If its value is the next word, the cursor moves on to that. A word
 * that is no option may still be several short flags.
 */
static int take_option(struct args *args, char ***cursor)
{
	char *word = **cursor, *value = NULL;
	const struct command_option *option = find_option(args->command, word, &value);

	if (!option)
		return take_flags(args, word) ? STATUS_OK : refuse_option(args->command, word);
	if (!option->value && value)
		return cli_usage("--%s takes no value; leave out '=%s'", option->name, value);
	if (option->value && !value) {
		value = *++*cursor;
		if (!can_be_value(args->command, value))
			return cli_usage("%s needs a value; write %s %s", word, word,
					 option->value);
	}
	/*
	 * Each -o adds its words to the earlier ones, where any other option would replace its
	 * value.
	 */
	if (option->letter == 'o' && args->command->groups & OPTIONS_RUN)
		return mount_words_take(args, value);
	args_set(args, option->name, value ? value : "");
	return STATUS_OK;
}

static int check_operand_count(const struct args *args)
{
	const struct command *command = args->command;

	if (args->operand_count < command->min_operands)
		return cli_usage("too few arguments; write mafs %s %s", command->name,
				 command->usage);
	if (args->operand_count > command->max_operands)
		return cli_usage("unexpected argument '%s'; write mafs %s %s",
				 args->operands[command->max_operands], command->name,
				 command->usage);
	return STATUS_OK;
}

/*
 * "-" is an operand, and so is "-3", so that a negative number is refused as a value that is out of
 * range and not as an unknown option.
 */
static bool looks_like_option(const char *word)
{
	return word[0] == '-' && word[1] && !isdigit((unsigned char)word[1]);
}

/* The operands are gathered at the front of `words`, over the options that have been read. */
/* "2Gb" has always meant bytes here. A user who copied it from a datasheet meant an eighth. */
static void warn_of_bits(const struct args *args)
{
	const char *size = args_text(args, "size");
	const char *unit = size ? strpbrk(size, "MGT") : NULL;

	if (unit && (!strcmp(unit + 1, "b") || !strcmp(unit + 1, "ib")))
		cli_warn("--size %s is taken as bytes, but datasheets mean bits by %s; if you do, "
			 "give an eighth",
			 size, unit);
}

int args_parse(const struct command *command, char **words, struct args *args)
{
	bool options_ended = false;

	*args = (struct args){ .command = command, .operands = words };
	for (char **cursor = words; *cursor; cursor++) {
		if (options_ended || !looks_like_option(*cursor)) {
			words[args->operand_count++] = *cursor;
			options_ended |= command->takes_command;
		} else if (!strcmp(*cursor, "--")) {
			options_ended = true;
		} else {
			const int status = take_option(args, &cursor);

			if (status)
				return status;
		}
	}
	words[args->operand_count] = NULL;
	warn_of_bits(args);
	const int status = mount_words_check(args);

	/* --help must work without the operands that the subcommand needs. */
	return status || args_given(args, "help") ? status : check_operand_count(args);
}

/* Returns the option's index in `given`, or `given_count` if it was not given. */
static size_t position_of(const struct args *args, const char *name)
{
	size_t i = 0;

	while (i < args->given_count && strcmp(args->given[i].name, name) != 0)
		i++;
	return i;
}

const char *args_text(const struct args *args, const char *name)
{
	const size_t i = position_of(args, name);

	return i < args->given_count ? args->given[i].value : NULL;
}

bool args_given(const struct args *args, const char *name)
{
	return args_text(args, name) != NULL;
}

void args_set(struct args *args, const char *name, const char *value)
{
	const size_t i = position_of(args, name);

	if (i == ARGS_MAX_OPTIONS) /* No command has so many. */
		return;
	args->given_count += i == args->given_count;
	args->given[i].name = name;
	args->given[i].value = value;
}

void args_unset(struct args *args, const char *name)
{
	const size_t i = position_of(args, name);

	if (i < args->given_count)
		args->given[i] = args->given[--args->given_count];
}

int args_number(const struct args *args, const char *name, uint64_t least, uint64_t most,
		uint64_t *value)
{
	const char *text = args_text(args, name);

	return text ? parse_number(dashed(name).text, text, least, most, value) : STATUS_OK;
}

int args_real(const struct args *args, const char *name, double least, double most, double *value)
{
	const char *text = args_text(args, name);

	return text ? parse_real(dashed(name).text, text, least, most, value) : STATUS_OK;
}

int args_size(const struct args *args, const char *name, uint64_t *bytes)
{
	const char *text = args_text(args, name);

	return text ? parse_size(dashed(name).text, text, bytes) : STATUS_OK;
}

int args_choice(const struct args *args, const char *name, const char *const *choices,
		unsigned *index)
{
	const char *text = args_text(args, name);
	struct word_list names = { .separator = ", " };

	if (!text)
		return STATUS_OK;
	for (unsigned i = 0; choices[i]; i++) {
		if (!strcasecmp(text, choices[i])) {
			*index = i;
			return STATUS_OK;
		}
		word_list_add(&names, choices[i]);
	}
	return cli_usage("--%s cannot be '%s'; choose from %s", name, text, names.text);
}

int args_switch(const struct args *args, const char *name, bool *on)
{
	static const char *const words[] = { "off", "on", NULL };
	unsigned index = *on;
	const int status = args_choice(args, name, words, &index);

	*on = index != 0;
	return status;
}

static char *trimmed(char *text)
{
	text += strspn(text, " ");
	for (size_t length = strlen(text); length && text[length - 1] == ' '; length--)
		text[length - 1] = '\0';
	return text;
}

int args_list(const struct args *args, const char *name, struct args_list *list)
{
	const char *text = args_text(args, name);
	char *rest = list->text;

	list->count = 0;
	if (!text)
		return STATUS_OK;
	const bool cut = snprintf(rest, ARGS_LIST_BYTES, "%s", text) >= ARGS_LIST_BYTES;

	for (char *item = NULL; (item = strsep(&rest, ","));) {
		if (cut || list->count == ARGS_MAX_ITEMS)
			return cli_usage("--%s has too many items; give at most %d", name,
					 ARGS_MAX_ITEMS);
		item = trimmed(item);
		if (!*item)
			return cli_usage("--%s has an empty item in '%s'; remove the extra comma",
					 name, text);
		list->items[list->count++] = item;
	}
	return STATUS_OK;
}
