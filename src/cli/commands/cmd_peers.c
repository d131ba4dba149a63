/* mafs peers: lists the other file systems that mafs can run, and builds them. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "cli/options/command.h"
#include "fuse/stats_json.h"
#include "peers/catalog.h"
#include "text/word_list.h"

static int locate(const struct catalog_entry *entry, struct catalog_place *place)
{
	struct mafs_message why;

	return catalog_locate(entry, place, &why) ? cli_fail("%s", why.text) : STATUS_OK;
}

static json_t *entry_json(const struct catalog_entry *entry, const struct catalog_place *place)
{
	return json_pack("{ss sb so? so?}", "name", entry->name, "ready", *place->source != '\0',
			 "source", *place->source ? json_string(place->source) : NULL, "folder",
			 json_string(place->folder));
}

static int list(bool as_json)
{
	json_t *rows = json_array();
	int status = STATUS_OK;

	for (const struct catalog_entry *entry = catalog; entry->name; entry++) {
		struct catalog_place place;

		if ((status = locate(entry, &place)))
			break;
		if (as_json)
			json_array_append_new(rows, entry_json(entry, &place));
		else if (*place.source)
			printf("%-7s %-40s ready, from %s\n", entry->name, entry->summary,
			       place.source);
		else
			printf("%-7s %-40s not built: mafs peers build %s\n", entry->name,
			       entry->summary, entry->name);
	}
	if (as_json && !status)
		stats_json_print(rows, stdout);
	json_decref(rows);
	return status;
}

/* The recipe takes this process's place, and so gets its signals and gives its exit status. */
static int build(const char *name, const char *source)
{
	const struct catalog_entry *entry = name ? catalog_find(name) : NULL;
	struct word_list names = { .separator = ", " };
	struct catalog_place place;

	for (const struct catalog_entry *known = catalog; known->name; known++)
		word_list_add(&names, known->name);
	if (!name)
		return cli_usage("say which to build; choose from %s", names.text);
	if (!entry)
		return cli_usage("there is no peer '%s'; choose from %s", name, names.text);
	const int status = locate(entry, &place);

	if (status)
		return status;
	execlp("bash", "bash", place.script, place.folder, source, (char *)NULL);
	return cli_fail("cannot run bash: %s; install it", strerror(errno));
}

static int run(const struct args *args)
{
	const char *source = args_text(args, "source");

	if (args->operand_count && strcmp(args->operands[0], "build") != 0)
		return cli_usage(
			"unexpected argument '%s'; write mafs peers, or mafs peers build NAME",
			args->operands[0]);
	if (!args->operand_count && source)
		return cli_usage(
			"--source is for building; write mafs peers build NAME --source FILE");
	if (!args->operand_count)
		return list(args_given(args, "json"));
	if (args_given(args, "json"))
		return cli_usage("--json is for the list; leave it out");
	return build(args->operands[1], source);
}

static const struct command_option options[] = {
	{ "json", NULL, "print the list as JSON", 0 },
	{ "source", "FILE", "build from this archive of Linux or U-Boot", 0 },
	{ 0 },
};

const struct command command_peers = {
	.name = "peers",
	.summary = "list or build UBIFS, JFFS2 and YAFFS2, for --fs",
	.usage = "[build NAME]",
	.help = "Lists the other file systems that --fs can name, and whether each is ready.\n"
		"'build' makes one from the distribution's source package, in ~/.cache/mafs.\n"
		"ubifs and jffs2 share one kernel, which takes about 5 minutes of one core.\n",
	.example = "mafs peers build ubifs",
	.options = options,
	.max_operands = 2,
	.run = run,
};
