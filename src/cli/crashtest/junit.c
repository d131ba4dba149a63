#include "cli/crashtest/junit.h"

#include <stdbool.h>
#include <string.h>

/* "" for null. */
static const char *text_of(const json_t *object, const char *key)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text ? text : "";
}

static void put_text(const char *text, FILE *out)
{
	for (; *text; text++) {
		if (strchr("<>&\"\n\t", *text))
			fprintf(out, "&#%d;", *text);
		else
			fputc((unsigned char)*text < ' ' ? ' ' : *text, out);
	}
}

static void put_line(const char *label, const json_t *object, const char *key, FILE *out)
{
	if (!*text_of(object, key))
		return;
	fputs(label, out);
	put_text(text_of(object, key), out);
	fputc('\n', out);
}

static void begin_case(const json_t *outcome, const char *name, const char *more, FILE *out)
{
	const char *model = text_of(outcome, "model");

	fputs("  <testcase classname=\"crashtest.", out);
	put_text(*model ? model : text_of(outcome, "fs"), out);
	fprintf(out, "\" name=\"%s", name);
	put_text(more, out);
	fputs("\">", out);
}

static void begin_failure(const char *type, const char *message, FILE *out)
{
	fprintf(out, "<failure type=\"%s\" message=\"", type);
	put_text(message, out);
	fputs("\">", out);
}

static void put_flash(const json_t *outcome, const json_t *flash, FILE *out)
{
	const json_t *first = json_array_get(json_object_get(flash, "failures"), 0);

	begin_case(outcome, "cuts in flash operations", "", out);
	if (first) {
		begin_failure("flash", text_of(first, "check"), out);
		put_line("Image: ", flash, "image", out);
		put_line("Tree: ", flash, "tree", out);
		put_line("Repeat it with: ", flash, "repeat", out);
		fputs("</failure>", out);
	}
	fputs("</testcase>\n", out);
}

static void put_finding(const json_t *outcome, const json_t *finding, FILE *out)
{
	begin_case(outcome, "", text_of(finding, "text"), out);
	begin_failure(text_of(finding, "kind"), text_of(finding, "cure"), out);
	put_line("", finding, "text", out);
	put_line("Then ", finding, "check", out);
	put_line("Cure: ", finding, "cure", out);
	put_line("Tree: ", finding, "tree", out);
	put_line("Repeat it with: ", finding, "repeat", out);
	fputs("</failure></testcase>\n", out);
}

static void put_warning(const json_t *outcome, const json_t *warning, FILE *out)
{
	begin_case(outcome, "warning: a cut can damage ", text_of(warning, "path"), out);
	fputs("<system-out>", out);
	put_line("", warning, "text", out);
	put_line("Cure: ", warning, "cure", out);
	fputs("</system-out></testcase>\n", out);
}

void junit_write(const json_t *outcome, double seconds, FILE *out)
{
	const json_t *findings = json_object_get(outcome, "findings");
	const json_t *warnings = json_object_get(outcome, "warnings");
	const json_t *flash = json_object_get(outcome, "flash");
	const bool untested = !strcmp(text_of(outcome, "result"), "untested");
	const bool has_flash = json_is_object(flash);
	const bool flash_failed = json_array_size(json_object_get(flash, "failures"));
	const size_t found = json_array_size(findings), warned = json_array_size(warnings);
	const bool has_summary =
		untested || (!found && json_is_integer(json_object_get(outcome, "tried")));

	fprintf(out,
		"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
		"<testsuite name=\"mafs crashtest\" tests=\"%zu\" failures=\"%zu\" errors=\"%d\" "
		"time=\"%.3f\">\n",
		has_flash + has_summary + found + warned, flash_failed + found, untested, seconds);
	if (has_flash)
		put_flash(outcome, flash, out);
	if (has_summary) {
		begin_case(outcome, "cuts between calls", "", out);
		if (untested)
			fputs("<error message=\"could not test; see standard error\"/>", out);
		fputs("</testcase>\n", out);
	}
	for (size_t i = 0; i < found; i++)
		put_finding(outcome, json_array_get(findings, i), out);
	for (size_t i = 0; i < warned; i++)
		put_warning(outcome, json_array_get(warnings, i), out);
	fputs("</testsuite>\n", out);
}
