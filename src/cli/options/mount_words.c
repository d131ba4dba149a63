#include "cli/options/mount_words.h"

#include <string.h>

#include "text/status.h"
#include "text/word_list.h"
#include "util/number.h"

enum { MOST_CLEARED = 2 };

/*
 * The words that take no value. Each sets a flag, or clears the flags that it contradicts, or both.
 */
static const struct flag_word {
	const char *word, *sets, *clears[MOST_CLEARED];
} flag_words[] = {
	{ "ro", "ro", { 0 } },
	{ "allow_other", "allow_other", { "allow_root" } },
	{ "allow_root", "allow_root", { "allow_other" } },
	{ "suid", "suid", { 0 } },
	{ "dev", "dev", { 0 } },
	{ "noexec", "noexec", { 0 } },
	{ "nosymfollow", "nosymfollow", { 0 } },
	{ "sync", "sync", { 0 } },
	{ "dirsync", "dirsync", { 0 } },
	{ "paired-pages", "paired-pages", { 0 } },
	{ "rw", NULL, { "ro" } },
	{ "nosuid", NULL, { "suid" } },
	{ "nodev", NULL, { "dev" } },
	{ "exec", NULL, { "noexec" } },
	{ "symfollow", NULL, { "nosymfollow" } },
	{ "async", NULL, { "sync" } },
	{ "user", "noexec", { "suid", "dev" } },
	{ "users", "noexec", { "suid", "dev" } },
	{ "owner", NULL, { "suid", "dev" } },
	{ "group", NULL, { "suid", "dev" } },
};

/*
 * These are meant for mount(8) itself, or change nothing on this file system. They are accepted so
 * that a usual line of /etc/fstab works.
 */
static const char *const ignored_words[] = {
	"defaults",      "auto",
	"noauto",        "nofail",
	"_netdev",       "nouser",
	"nousers",       "noowner",
	"nogroup",       "atime",
	"noatime",       "diratime",
	"nodiratime",    "relatime",
	"norelatime",    "strictatime",
	"nostrictatime", "lazytime",
	"nolazytime",    "iversion",
	"noiversion",    "mand",
	"nomand",        "silent",
	"loud",          "default_permissions",
};
static const char *const ignored_prefixes[] = { "x-",       "X-",      "user=",
						"comment=", "helper=", "uhelper=" };

const char *const mount_label_names[] = { "context", "fscontext", "defcontext", "rootcontext",
					  NULL };

static bool is_ignored(const char *item)
{
	for (size_t i = 0; i < COUNT_OF(ignored_words); i++)
		if (!strcmp(item, ignored_words[i]))
			return true;
	for (size_t i = 0; i < COUNT_OF(ignored_prefixes); i++)
		if (!strncmp(item, ignored_prefixes[i], strlen(ignored_prefixes[i])))
			return true;
	return false;
}

static bool has_name(const char *item, const char *name)
{
	const size_t length = strcspn(item, "=");

	return strlen(name) == length && !strncmp(item, name, length);
}

static int take_flag(struct args *args, const struct flag_word *flag, const char *item)
{
	if (strchr(item, '='))
		return cli_usage("-o %s takes no value; leave out '%s'", flag->word,
				 strchr(item, '='));
	if (flag->sets)
		args_set(args, flag->sets, "");
	for (size_t i = 0; i < MOST_CLEARED && flag->clears[i]; i++)
		args_unset(args, flag->clears[i]);
	return STATUS_OK;
}

static int take_value(struct args *args, const char *name, const char *kind, const char *item)
{
	if (!strchr(item, '='))
		return cli_usage("-o %s needs a value; write %s=%s", name, name, kind);
	args_set(args, name, strchr(item, '=') + 1);
	return STATUS_OK;
}

/* Any option that takes a value may also be written as NAME=VALUE in -o, but for -o itself. */
static bool works_as_word(const struct command_option *option)
{
	return option->value && option->letter != 'o';
}

/* Takes one word of the list. An unknown one is only noted, since a later -s may allow it. */
static int take_item(struct args *args, const char *item)
{
	const struct command_option *option = NULL;

	if (is_ignored(item))
		return STATUS_OK;
	/*
	 * This is refused even with -s, since ignoring it would report a change that was not made.
	 */
	if (!strcmp(item, "remount"))
		return cli_usage("-o remount is not supported; unmount, and mount again");
	for (size_t i = 0; i < COUNT_OF(flag_words); i++)
		if (has_name(item, flag_words[i].word))
			return take_flag(args, &flag_words[i], item);
	for (const char *const *name = mount_label_names; *name; name++)
		if (has_name(item, *name))
			return take_value(args, *name, "CONTEXT", item);
	for (size_t i = 0; (option = args_option_at(args->command, i)); i++)
		if (works_as_word(option) && has_name(item, option->name))
			return take_value(args, option->name, option->value, item);
	if (!args->unknown_word)
		args->unknown_word = item;
	return STATUS_OK;
}

int mount_words_take(struct args *args, char *list)
{
	int status = STATUS_OK;

	while (!status && *list) {
		const char *item = list;
		bool quoted = false;

		/* A comma between double quotes belongs to the value. */
		for (; *list && (quoted || *list != ','); list++)
			quoted ^= *list == '"';
		if (quoted)
			return cli_usage("-o has an open quote in '%s'; close it", item);
		if (*list)
			*list++ = '\0';
		if (*item)
			status = take_item(args, item);
	}
	return status;
}

int mount_words_check(const struct args *args)
{
	const struct command_option *option = NULL;
	struct word_list names = { .separator = ", " };

	if (!args->unknown_word || args_given(args, "sloppy"))
		return STATUS_OK;
	for (size_t i = 0; i < COUNT_OF(flag_words); i++)
		if (flag_words[i].sets && !strcmp(flag_words[i].word, flag_words[i].sets))
			word_list_add(&names, flag_words[i].word);
	for (size_t i = 0; (option = args_option_at(args->command, i)); i++)
		if (works_as_word(option))
			word_list_add(&names, option->name);
	return cli_usage("-o has no option '%s'; it takes %s, and mount(8)'s generic words",
			 args->unknown_word, names.text);
}
