#include "trace/flashmon.h"

#include <errno.h>
#include <string.h>

#include "util/clock.h"
#include "util/message.h"

enum { QUOTE_BYTES = 40, MOST_DIGITS = 18 };

/* Leaves room to add a queueing and a service time to any time. */
#define MOST_SECONDS (UINT64_MAX / NS_PER_SECOND / 2)

struct field {
	const char *at;
	size_t bytes;
};

static bool is_one_of(char c, const char *set)
{
	return c && strchr(set, c);
}

static struct field trimmed(struct field field)
{
	while (field.bytes && is_one_of(field.at[0], " \t")) {
		field.at++;
		field.bytes--;
	}
	while (field.bytes && is_one_of(field.at[field.bytes - 1], " \t"))
		field.bytes--;
	return field;
}

/* Cuts the first field off `rest`. */
static struct field take(struct field *rest, char separator)
{
	const char *end = memchr(rest->at, separator, rest->bytes);
	const struct field field = { rest->at, end ? (size_t)(end - rest->at) : rest->bytes };

	rest->at += field.bytes + (end != NULL);
	rest->bytes -= field.bytes + (end != NULL);
	return trimmed(field);
}

static bool only(struct field field, const char *set)
{
	for (size_t i = 0; i < field.bytes; i++)
		if (!is_one_of(field.at[i], set))
			return false;
	return true;
}

static bool to_number(struct field field, uint64_t *number)
{
	*number = 0;
	if (!field.bytes || field.bytes > MOST_DIGITS)
		return false;
	for (size_t i = 0; i < field.bytes; i++) {
		if (field.at[i] < '0' || field.at[i] > '9')
			return false;
		*number = *number * 10 + (uint64_t)(field.at[i] - '0');
	}
	return true;
}

static bool to_time(struct field field, uint64_t *ns)
{
	uint64_t seconds, fraction = 0;

	if (!to_number(take(&field, '.'), &seconds) || seconds > MOST_SECONDS ||
	    (field.bytes && !to_number(field, &fraction)))
		return false;
	for (size_t digits = field.bytes; digits < 9; digits++)
		fraction *= 10;
	for (size_t digits = field.bytes; digits > 9; digits--)
		fraction /= 10;
	*ns = seconds * NS_PER_SECOND + fraction;
	return true;
}

static bool to_kind(struct field field, enum mafs_op_kind *kind)
{
	static const char *const letters[TRACE_KINDS] = { "Rr", "Ww", "Ee" };

	for (*kind = MAFS_OP_READ; *kind <= MAFS_OP_ERASE; (*kind)++)
		if (field.bytes == 1 && only(field, letters[*kind]))
			return true;
	return false;
}

static bool to_cause(struct field field, enum mafs_cause *cause)
{
	for (*cause = MAFS_CAUSE_DATA; *cause < MAFS_CAUSE_COUNT; (*cause)++) {
		const char *name = trace_cause_name(*cause);

		if (field.bytes == strlen(name) && memcmp(field.at, name, field.bytes) == 0)
			return true;
	}
	return false;
}

/* Flashmon does not escape a ';' in a name, so all that is not a whole set of details is name. */
static void parse_process(struct field rest, char separator, struct flashmon_line *line)
{
	while (rest.bytes && rest.at[rest.bytes - 1] == separator)
		rest.bytes--;
	const struct field whole = trimmed(rest);
	struct field name = take(&rest, separator);
	struct flashmon_line details = *line;
	uint64_t chip;

	if (to_number(take(&rest, separator), &chip) && chip < MAFS_MAX_CHIPS &&
	    to_cause(take(&rest, separator), &details.cause) &&
	    to_number(take(&rest, separator), &details.queued_ns) &&
	    to_number(trimmed(rest), &details.service_ns)) {
		*line = details;
		line->chip = (uint32_t)chip;
		line->detailed = true;
	} else {
		name = whole;
	}
	text_escape(line->process, sizeof(line->process), name.at, name.bytes);
}

static int refuse(struct mafs_message *why, struct field field, const char *expected)
{
	char quote[QUOTE_BYTES];

	text_escape(quote, sizeof(quote), field.at, field.bytes);
	return message_set(why, -EINVAL, "expected %s, not '%s'", expected, quote);
}

/* A spreadsheet saves a log with commas or tabs. A decimal comma is followed by a digit. */
static char separator_of(struct field line)
{
	size_t at = 0;

	while (at + 2 < line.bytes && is_one_of(line.at[at], "0123456789."))
		at++;
	if (at + 2 < line.bytes && is_one_of(line.at[at], ",\t") &&
	    is_one_of(line.at[at + 1], "RWECrwec"))
		return line.at[at];
	return ';';
}

int flashmon_parse_line(const char *text, size_t bytes, struct flashmon_line *line,
			struct mafs_message *why)
{
	struct field rest = trimmed((struct field){ text, bytes });

	*line = (struct flashmon_line){ 0 };
	if (only(rest, "-;, \t") || (rest.bytes > 1 && memcmp(rest.at, "# ", 2) == 0))
		return 0;
	const char separator = separator_of(rest);
	const struct field time = take(&rest, separator), kind = take(&rest, separator);
	const struct field address = take(&rest, separator);

	if (!to_time(time, &line->time_ns))
		return refuse(why, time, "seconds and a ';'");
	if (kind.bytes == 1 && only(kind, "Cc"))
		return 0;
	if (!to_kind(kind, &line->kind))
		return refuse(why, kind, "R, W or E");
	if (!to_number(address, &line->address))
		return refuse(why, address, "a page or block number");
	parse_process(rest, separator, line);
	return 1;
}
