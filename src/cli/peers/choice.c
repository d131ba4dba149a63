#include "cli/peers/choice.h"

#include <errno.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/options/command.h"
#include "cli/options/flash_options.h"
#include "fuse/stats_json.h"
#include "peers/catalog.h"
#include "util/number.h"

static bool is_mafs(const char *name)
{
	return !name || strcasecmp(name, "mafs") == 0;
}

bool fs_choice_has_peer(const struct args_list *names)
{
	for (size_t i = 0; i < names->count; i++)
		if (!is_mafs(names->items[i]))
			return true;
	return false;
}

static int choose_built(const struct catalog_entry *entry, struct fs_choice *choice)
{
	struct catalog_place place;
	struct mafs_message why;

	if (catalog_locate(entry, &place, &why))
		return cli_fail("%s", why.text);
	const int length = snprintf(choice->program.path, sizeof(choice->program.path), "%s/%s",
				    place.folder, entry->program);

	if (length >= PATH_MAX || !*place.source || access(choice->program.path, X_OK))
		return cli_fail("%s is not built yet; run 'mafs peers build %s'", entry->name,
				entry->name);
	choice->name = choice->program.name = entry->name;
	choice->program.guest = entry->guest;
	return STATUS_OK;
}

static int choose_plugin(const char *path, struct fs_choice *choice)
{
	struct word_list names = { .separator = ", ", .text = "mafs" };
	struct stat info;

	for (const struct catalog_entry *entry = catalog; entry->name; entry++)
		word_list_add(&names, entry->name);
	if (!strchr(path, '/'))
		return cli_usage("--fs cannot be '%s'; choose from %s, or give a plug-in's path, "
				 "such as ./program",
				 path, names.text);
	if (!realpath(path, choice->program.path) || stat(path, &info) || access(path, X_OK))
		return cli_usage("cannot run the plug-in %s: %s; check its path and its mode", path,
				 strerror(errno));
	if (!S_ISREG(info.st_mode))
		return cli_usage("the plug-in %s is not a file; give the program itself", path);
	choice->program.name = path;
	return STATUS_OK;
}

static bool is_own_option(const struct command *command, const char *name)
{
	for (const struct command_option *option = command->options; option->name; option++)
		if (strcmp(option->name, name) == 0)
			return true;
	return false;
}

/* These are about the chips or the tracer. All others of FLASH and RUN are about mafs itself. */
static bool applies_to_peers(const char *name, const char *value)
{
	static const char *const names[] = {
		"devices",    "channels",   "flash",        "size",         "compress",
		"bad-blocks", "bit-errors", "paired-pages", "endurance",    "seed",
		"clock",      "host-sync",  "trace",        "trace-events", "trace-filter",
	};

	for (size_t i = 0; i < COUNT_OF(names); i++)
		if (strcmp(names[i], name) == 0)
			return true;
	return (strcmp(name, "scheme") == 0 && strcasecmp(value, "proxy") == 0) ||
	       (strcmp(name, "parity") == 0 && strcmp(value, "0") == 0);
}

static int refuse_others(const struct args *args, const char *fs)
{
	for (size_t i = 0; i < args->given_count; i++) {
		const char *name = args->given[i].name, *value = args_text(args, name);

		if (is_own_option(args->command, name) || applies_to_peers(name, value))
			continue;
		if (!*value)
			return cli_usage("-o %s is for mafs alone; for %s, write --fs-options %s",
					 name, fs, name);
		return cli_usage("--%s %s is for mafs alone, and cannot apply to %s; leave it out",
				 name, value, fs);
	}
	return STATUS_OK;
}

static bool lists(const char *list, const char *word)
{
	const size_t length = strlen(word);

	for (const char *at = list; (at = strstr(at, word)); at += length)
		if ((at == list || at[-1] == ' ') && (at[length] == ',' || !at[length]))
			return true;
	return false;
}

static void add_option(struct fs_choice *choice, const char *word)
{
	word_list_add(&choice->options, word);
	if (strcmp(word, "ro") != 0)
		word_list_add(&choice->writable_options, word);
}

static int take_compress(const struct args *args, const struct catalog_entry *entry,
			 struct fs_choice *choice)
{
	unsigned index = 0;
	char word[32];
	const int status = args_choice(args, "compress", compress_names, &index);

	if (status || !args_given(args, "compress"))
		return status;
	choice->compress = compress_names[index];
	if (!entry)
		return cli_usage("--compress cannot apply to the plug-in %s; if it has such an "
				 "option, give that in --fs-options",
				 choice->name);
	if (!lists(entry->codecs, choice->compress))
		return cli_usage("--compress %s cannot apply to %s; choose from %s",
				 choice->compress, entry->name, entry->codecs);
	snprintf(word, sizeof(word), "compr=%s", choice->compress);
	if (entry->guest)
		add_option(choice, word);
	return STATUS_OK;
}

/* A word of --fs-options is OPTION, or NAME:OPTION. Returns the length of NAME, or 0. */
static size_t prefix_length(const char *word)
{
	const size_t length = strcspn(word, ":=");

	return word[length] == ':' ? length : 0;
}

static bool is_for(const char *word, const char *name)
{
	const size_t length = prefix_length(word);

	return !length || (strlen(name) == length && strncasecmp(word, name, length) == 0);
}

static int take_options(const struct args *args, struct fs_choice *choice)
{
	struct args_list words;
	const int status = args_list(args, "fs-options", &words);

	for (size_t i = 0; !status && i < words.count; i++) {
		const char *word = words.items[i];

		if (!is_for(word, choice->name))
			continue;
		word += prefix_length(word) ? prefix_length(word) + 1 : 0;
		if (strcmp(word, "fastmap") == 0 && strcmp(choice->name, "ubifs") == 0)
			choice->fastmap = true;
		else if (choice->compress && strncmp(word, "compr=", strlen("compr=")) == 0)
			return cli_usage(
				"--compress and --fs-options %s exclude each other; keep one",
				word);
		else
			add_option(choice, word);
	}
	if (!status && strlen(choice->options.text) + 1 >= sizeof(choice->options.text))
		return cli_usage("--fs-options is too long; give under %d bytes",
				 WORD_LIST_BYTES - 1);
	return status;
}

int fs_choice_check_options(const struct args *args, const struct args_list *names)
{
	struct args_list words;
	const int status = args_list(args, "fs-options", &words);

	for (size_t i = 0; !status && i < words.count; i++) {
		bool used = false;

		for (size_t n = 0; n < names->count; n++)
			used |= !is_mafs(names->items[n]) &&
				is_for(words.items[i], names->items[n]);
		if (!used)
			return cli_usage(
				"--fs-options %s is for no peer that --fs names; mafs itself "
				"takes its options from -o",
				words.items[i]);
	}
	return status;
}

int fs_choice_parse(const struct args *args, const char *name, struct fs_choice *choice)
{
	*choice = (struct fs_choice){ .name = is_mafs(name) ? "mafs" : name,
				      .is_peer = !is_mafs(name),
				      .options.separator = ",",
				      .writable_options.separator = "," };
	if (!choice->is_peer)
		return STATUS_OK;
	const struct catalog_entry *entry = catalog_find(name);
	int status = entry ? STATUS_OK : choose_plugin(name, choice);

	if (entry)
		choice->name = entry->name;
	if (!status)
		status = refuse_others(args, choice->name);
	if (!status)
		status = take_compress(args, entry, choice);
	if (!status)
		status = take_options(args, choice);
	return status || !entry ? status : choose_built(entry, choice);
}
