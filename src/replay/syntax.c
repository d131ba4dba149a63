#include "replay/syntax.h"

#include "util/clock.h"

#include <ctype.h>
#include <string.h>

enum { MAX_DIGITS = 10, RELATIVE_PADDING = 5, RELATIVE_COLUMN = 11 };

static const char digits[] = "0123456789";

bool syntax_starts_with(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) == 0;
}

static bool ends_with(const char *text, const char *suffix)
{
	const size_t bytes = strlen(text), suffix_bytes = strlen(suffix);

	return bytes >= suffix_bytes && strcmp(text + bytes - suffix_bytes, suffix) == 0;
}

static const char *skip_blanks(const char *text)
{
	while (*text == ' ' || *text == '\t')
		text++;
	return text;
}

static bool read_decimal(const char **text, uint64_t *value)
{
	const char *at = *text;

	for (*value = 0; isdigit((unsigned char)*at); at++) {
		if (at - *text == MAX_DIGITS)
			return false;
		*value = *value * 10 + (uint64_t)(*at - '0');
	}
	const bool found = at != *text;

	*text = at;
	return found;
}

bool syntax_seconds(const char **text, uint64_t *ns)
{
	if (!read_decimal(text, ns))
		return false;
	*ns *= NS_PER_SECOND;
	if (**text != '.')
		return true;
	for (uint64_t unit = NS_PER_SECOND / 10; isdigit((unsigned char)*++*text); unit /= 10)
		*ns += unit * (uint64_t)(**text - '0');
	return true;
}

/*
 * Reads "123 " or "[pid 123] ", perhaps with "<comm>" after the number. Like the other readers
 * here, it returns what follows, or `text` itself if that does not begin with such a thing.
 */
static const char *read_pid(const char *text, uint32_t *pid)
{
	const bool bracketed = syntax_starts_with(text, "[pid");
	const char *at = bracketed ? skip_blanks(text + strlen("[pid")) : text;
	uint64_t value;

	if (!read_decimal(&at, &value) || value > INT32_MAX)
		return text;
	const char *comm_end = *at == '<' ? strchr(at, '>') : NULL;

	if (comm_end)
		at = comm_end + 1;
	if (bracketed ? *at != ']' : skip_blanks(at) == at)
		return text;
	*pid = (uint32_t)value;
	return at + bracketed;
}

static const char *read_time(const char *text, struct line *line)
{
	const char *at = text;
	uint64_t hours = 0, minutes = 0, ns;
	const bool of_day = text[strspn(text, digits)] == ':';

	if (of_day && !(read_decimal(&at, &hours) && *at++ == ':' && read_decimal(&at, &minutes) &&
			*at++ == ':'))
		return text;
	if (!syntax_seconds(&at, &ns) || skip_blanks(at) == at || hours > 23 || minutes > 59)
		return text;
	line->time_form = of_day ? TIME_OF_DAY : TIME_SECONDS;
	line->time_ns = (hours * 60 + minutes) * 60 * NS_PER_SECOND + ns;
	return at;
}

/* Skips the "(+ 0.000123)" of -r with -t, the "[ 257]" of -n and the "[00007f12]" of -i. */
static const char *skip_extras(const char *at)
{
	for (;;) {
		at = skip_blanks(at);
		const size_t inside =
			*at == '[' || *at == '(' ? strspn(at + 1, "0123456789abcdef?+. ") : 0;

		if (inside == 0 || at[inside + 1] != (*at == '[' ? ']' : ')'))
			return at;
		at += inside + 2;
	}
}

static const char *read_prefix(const char *text, struct line *line)
{
	const char *after_pid = read_pid(skip_blanks(text), &line->pid);
	const char *time = skip_blanks(after_pid);
	const char *rest = read_time(time, line);

	/* The first time of -r is zero, and is padded to six columns, which -ttt's never is. */
	if (line->time_form == TIME_SECONDS && line->time_ns == 0 &&
	    time - text >= (line->pid ? RELATIVE_COLUMN : RELATIVE_PADDING))
		line->time_form = TIME_RELATIVE;
	return skip_extras(rest);
}

static const char *read_name(const char *text, struct line *line)
{
	const char *at = text;

	while (islower((unsigned char)*at) || isdigit((unsigned char)*at) || *at == '_' ||
	       *at == '?')
		at++;
	line->name = text;
	line->name_bytes = (size_t)(at - text);
	return at;
}

/* Tells a whole call from the first half of one, whose closing mark it cuts off. */
static enum line_kind classify_call(char *text, struct line *line)
{
	char *mark = strrchr(text, '<');

	if (*read_name(text, line) != '(' || line->name_bytes == 0)
		return LINE_BAD;
	line->body = text;
	if (!mark || !ends_with(mark, " ...>"))
		return LINE_CALL;
	if (syntax_starts_with(mark, "<detached"))
		return LINE_DETACHED;
	if (!syntax_starts_with(mark, "<unfinished") && !syntax_starts_with(mark, "<pid changed"))
		return LINE_CALL;
	*mark = '\0';
	return LINE_UNFINISHED;
}

static enum line_kind classify_resumed(const char *text, struct line *line)
{
	const char *after = skip_blanks(read_name(skip_blanks(text + strlen("<...")), line));

	if (!syntax_starts_with(after, "resumed>"))
		return LINE_BAD;
	line->body = after + strlen("resumed>");
	return ends_with(after, "<detached ...>") ? LINE_NOISE : LINE_RESUMED;
}

static enum line_kind classify_exit(const char *text, struct line *line)
{
	static const char superseded[] = "+++ superseded by execve in pid ";

	if (!ends_with(text, " +++"))
		return LINE_BAD;
	if (!syntax_starts_with(text, superseded))
		return LINE_EXIT;
	read_pid(text + strlen(superseded), &line->other_pid);
	return LINE_SUPERSEDED;
}

/*
 * Recognises what strace prints besides calls: signals, stack frames, data dumps and its messages.
 */
static bool is_noise(const char *text)
{
	static const char *const starts[] = { "--- ", "> ", "| ", "* ", "[ Process ", "Process " };

	for (size_t i = 0; i < sizeof(starts) / sizeof(starts[0]); i++)
		if (syntax_starts_with(text, starts[i]))
			return true;
	const char *own = strstr(text, "strace: ");

	return own && own < text + strcspn(text, " (");
}

void syntax_parse(char *text, struct line *line)
{
	*line = (struct line){ .kind = LINE_NOISE, .rest = text };
	if (*text == '\0')
		return;
	char *rest = text + (read_prefix(text, line) - text);

	line->rest = rest;
	if (syntax_starts_with(rest, "<... "))
		line->kind = classify_resumed(rest, line);
	else if (syntax_starts_with(rest, "+++ "))
		line->kind = classify_exit(rest, line);
	else if (syntax_starts_with(rest, "% time"))
		line->kind = LINE_SUMMARY;
	else
		line->kind = classify_call(rest, line);
	if (line->kind == LINE_BAD && is_noise(rest))
		line->kind = LINE_NOISE;
}

bool syntax_cut_announcement(char *text)
{
	char *cut = ends_with(text, "tached") ? strstr(text, "strace: Process ") : NULL;

	if (!cut)
		return false;
	/*
	 * The message begins with the path by which strace was run, as in "./strace: ", so cut that
	 * too.
	 */
	for (char *at = cut;
	     at > text && (isalnum((unsigned char)at[-1]) || strchr("/._-", at[-1]));)
		if (*--at == '/' || *at == '.')
			cut = at;
	/* A slash that closes a comment belongs to the call, and not to that path. */
	if (cut > text && cut[-1] == '*' && *cut == '/')
		cut++;
	*cut = '\0';
	return true;
}
