#include "replay/values.h"

#include "replay/syntax.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

/* The closing quote of the string that opens at `at`, or NULL. */
static const char *string_end(const char *at)
{
	for (at++; *at != '"'; at++) {
		if (*at == '\\')
			at++;
		if (*at == '\0')
			return NULL;
	}
	return at;
}

/* Tells a note's '<' from a shift's. A note follows a number, or the last letter of AT_FDCWD. */
static bool opens_note(const char *at)
{
	return (isdigit((unsigned char)at[-1]) || at[-1] == 'D') && at[1] != '<';
}

/* Finds a note's closing '>', or gives NULL. It skips those in "[a->b]" and "<char 1:3>>". */
static const char *note_end(const char *at)
{
	do
		at = strchr(at + 1, '>');
	while (at && !strchr(",)]}( \t", at[1]));
	return at;
}

/*
 * If a string, a note or a comment begins at `at`, returns where it ends, or NULL if it never does.
 * Otherwise returns `at`.
 */
static const char *token_end(const char *at)
{
	if (*at == '"')
		return string_end(at);
	if (*at == '<' && opens_note(at))
		return note_end(at);
	if (*at == '/' && at[1] == '*')
		return strstr(at, "*/");
	return at;
}

/* The comma or closing bracket that ends the argument at `at`, or NULL. */
static const char *argument_end(const char *at)
{
	for (size_t depth = 0; (at = token_end(at)) && *at; at++) {
		if (*at == '(' || *at == '[' || *at == '{')
			depth++;
		else if (depth == 0 && (*at == ',' || *at == ')'))
			return at;
		else if (depth > 0 && (*at == ')' || *at == ']' || *at == '}'))
			depth--;
	}
	return NULL;
}

/* Reads "= RESULT REMARK <DURATION>", of which the last two may be missing. */
static bool split_result(const char *at, struct values *values)
{
	at += strspn(at, " \t");
	if (*at++ != '=')
		return false;
	at += strspn(at, " \t");
	const char *end = at + strspn(at, "-?x0123456789abcdef");

	if (end == at)
		return false;
	if (*end == '<') {
		end = note_end(end);
		if (!end)
			return false;
		end += strcspn(end, " \t");
	}
	values->result = (struct value){ at, (size_t)(end - at) };
	values->remark = end + strspn(end, " \t");
	const char *duration = strrchr(end, '<');

	values->has_duration = duration &&
			       (duration++, syntax_seconds(&duration, &values->duration_ns)) &&
			       *duration == '>';
	return true;
}

bool values_split(const char *text, struct values *values)
{
	const char *at = text;

	values->duration_ns = 0;
	for (size_t i = 0; i < VALUES_MAX_ARGUMENTS; i++)
		values->arguments[i] = (struct value){ "", 0 };
	for (size_t count = 0;; count++) {
		at += strspn(at, " \t");
		const char *end = argument_end(at);

		if (!end)
			return false;
		if (count < VALUES_MAX_ARGUMENTS)
			values->arguments[count] = (struct value){ at, (size_t)(end - at) };
		if (*end == ')')
			return split_result(end + 1, values);
		at = end + 1;
	}
}

bool value_number(struct value value, uint64_t *number)
{
	const char *start = value.at + (value.bytes > 0 && *value.at == '[');
	char *end;

	if (value.bytes == 0)
		return false;
	errno = 0;
	*number = strtoull(start, &end, 0);
	return end != start && errno == 0;
}

static int digit_value(char digit)
{
	const int lower = tolower((unsigned char)digit);

	if (isdigit(lower))
		return lower - '0';
	return isxdigit(lower) ? lower - 'a' + 10 : INT_MAX;
}

/*
 * Reads the octal, hexadecimal or one-letter escape at *at, just after its backslash. Returns its
 * byte, and moves *at past it.
 */
static int read_escape(const char **at)
{
	static const char letters[] = "ntrvfab", bytes[] = "\n\t\r\v\f\a\b";
	const bool hexadecimal = **at == 'x';
	const int base = hexadecimal ? 16 : 8;
	int byte = 0;

	if (!hexadecimal && digit_value(**at) >= base) {
		const char *letter = strchr(letters, **at);
		const char plain = *(*at)++;

		return (unsigned char)(letter ? bytes[letter - letters] : plain);
	}
	*at += hexadecimal;
	for (int left = hexadecimal ? 2 : 3; left > 0 && digit_value(**at) < base; left--)
		byte = byte * base + digit_value(*(*at)++);
	return byte;
}

static bool unescape(const char *at, const char *end, char text[PATH_MAX])
{
	size_t used = 0;

	while (at < end) {
		int byte = (unsigned char)*at++;

		if (byte == '\\')
			byte = read_escape(&at);
		if (byte == 0 || byte > UCHAR_MAX || used == PATH_MAX - 1)
			return false;
		text[used++] = (char)byte;
	}
	text[used] = '\0';
	return true;
}

bool value_string(struct value value, char text[PATH_MAX])
{
	const char *end = value.bytes > 0 && *value.at == '"' ? string_end(value.at) : NULL;

	return end && unescape(value.at + 1, end, text);
}

bool value_is_shortened(struct value value)
{
	const char *end = value.bytes > 0 && *value.at == '"' ? string_end(value.at) : NULL;

	return end && syntax_starts_with(end + 1, "...");
}

/* Versions of strace put "(deleted)" inside the angle brackets or after them. */
static bool read_note(const char *open, struct descriptor *descriptor)
{
	static const char deleted[] = " (deleted)";
	const char *end = note_end(open);

	if (!end || !unescape(open + 1, end, descriptor->path))
		return false;
	const size_t bytes = strlen(descriptor->path), mark_bytes = strlen(deleted);
	const bool marked =
		bytes > mark_bytes && strcmp(descriptor->path + bytes - mark_bytes, deleted) == 0;

	if (marked)
		descriptor->path[bytes - mark_bytes] = '\0';
	if (descriptor->path[0] != '/' || syntax_starts_with(descriptor->path, "/memfd:"))
		descriptor->note = NOTE_NOT_A_FILE;
	else if (marked || syntax_starts_with(end + 1, deleted + 1))
		descriptor->note = NOTE_DELETED;
	else
		descriptor->note = NOTE_PATH;
	return true;
}

bool value_descriptor(struct value value, struct descriptor *descriptor)
{
	uint64_t number = (uint64_t)AT_FDCWD;

	if (!syntax_starts_with(value.at, "AT_FDCWD") && !value_number(value, &number))
		return false;
	const char *open = memchr(value.at, '<', value.bytes);

	descriptor->number = (int32_t)number;
	descriptor->note = NOTE_NONE;
	return !open || !opens_note(open) || read_note(open, descriptor);
}

struct value value_after(struct value value, const char *name)
{
	const size_t name_bytes = strlen(name);
	const char *found = memmem(value.at, value.bytes, name, name_bytes);

	if (!found)
		return (struct value){ "", 0 };
	found += name_bytes;
	return (struct value){ found, value.bytes - (size_t)(found - value.at) };
}
