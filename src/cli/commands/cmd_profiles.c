/* mafs profiles: lists the chips that --flash knows by name, or prints the file of one. */
#include <stdio.h>
#include <string.h>

#include "cli/options/command.h"
#include "cli/options/profile.h"
#include "text/units.h"
#include "trace/model.h"

#define ROW_FORMAT "%-14s %8s %10s %6s %6s  %s\n"

static struct short_text rate_text(const struct mafs_profile *profile, double page_ns)
{
	struct short_text out;

	snprintf(out.text, sizeof(out.text), "%.1f", 1e3 * profile->page_bytes / page_ns);
	return out;
}

static void print_row(const struct part *part, const struct datasheet *sheet)
{
	const struct mafs_profile *profile = &sheet->profile;
	const char *title = part->text + strspn(part->text, "; ");
	char page[32], kind[64] = "a preset, with no bus cost";

	snprintf(page, sizeof(page), "%u+%u", profile->page_bytes, profile->oob_bytes);
	if (!mafs_preset_named(part->name))
		snprintf(kind, sizeof(kind), "%.*s", (int)strcspn(title, "\n"), title);
	printf(ROW_FORMAT, part->name,
	       sheet->capacity_bytes ? size_text(sheet->capacity_bytes).text : "-", page,
	       rate_text(profile, model_load_ns(profile)).text,
	       rate_text(profile, model_store_ns(profile, false)).text, kind);
}

static int list(void)
{
	printf(ROW_FORMAT, "name", "size", "page", "read", "write", "what it is");
	for (const struct part *part = parts; part->name; part++) {
		struct datasheet sheet;
		struct mafs_message why;

		if (profile_load_part(part, &sheet, &why))
			return cli_fail("%s", why.text);
		print_row(part, &sheet);
	}
	puts("\nRates are one chip's limit in MB/s, a page at a time. 'mafs profiles NAME' gives\n"
	     "every figure, with its source or as assumed.");
	return STATUS_OK;
}

static int run(const struct args *args)
{
	if (!args->operand_count)
		return list();
	const struct part *part = profile_find_part(args->operands[0]);

	if (!part)
		return cli_usage("no profile is called '%s'; 'mafs profiles' lists them",
				 args->operands[0]);
	fputs(part->text, stdout);
	return STATUS_OK;
}

static const struct command_option options[] = { { 0 } };

const struct command command_profiles = {
	.name = "profiles",
	.summary = "list the chips that --flash knows, or print one's profile",
	.usage = "[NAME]",
	.help = "Lists the presets and the real parts. With a NAME, prints that profile as a\n"
		"file to copy and change, with the source of each figure.\n",
	.example = "mafs profiles w25n01gv",
	.options = options,
	.max_operands = 1,
	.run = run,
};
