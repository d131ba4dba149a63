/* Reads a line of a Flashmon log, also one that has been through a spreadsheet. */
#include "trace/flashmon.h"

#include <errno.h>
#include <string.h>

#include "util/message.h"

enum { QUOTE_BYTES = 40, MOST_DIGITS = 18, NS_DIGITS = 9 };

/* Leaves room to add a queueing and a service time to any time. */
#define MOST_NS (UINT64_MAX / 2)

/* A piece of the line. It does not end in a zero byte, and may hold any bytes. */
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

static struct field unquoted(struct field field)
{
	if (field.bytes >= 2 && field.at[0] == '"' && field.at[field.bytes - 1] == '"')
		return (struct field){ field.at + 1, field.bytes - 2 };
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

/* The same for a field that a spreadsheet may have put in quotes. */
static struct field take_cell(struct field *rest, char separator)
{
	return unquoted(take(rest, separator));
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

/* Cuts off the exponent of a spreadsheet's 2.5E-05, which is 0 if there is none. */
static bool take_exponent(struct field *field, int *exponent)
{
	const size_t bytes = strlen("E-05");
	uint64_t digits;

	*exponent = 0;
	if (field->bytes <= bytes || !is_one_of(field->at[field->bytes - bytes], "Ee"))
		return true;
	field->bytes -= bytes;
	const char *sign = field->at + field->bytes + 1;

	if (!is_one_of(*sign, "+-") || !to_number((struct field){ sign + 1, 2 }, &digits))
		return false;
	*exponent = *sign == '-' ? -(int)digits : (int)digits;
	return true;
}

/* Multiplies by ten to the `power`, unless that passes `MOST_NS`. */
static bool scale(uint64_t *number, int power)
{
	for (; power < 0; power++)
		*number /= 10;
	for (; power > 0; power--) {
		if (*number > MOST_NS / 10)
			return false;
		*number *= 10;
	}
	return true;
}

/* Reads seconds with a fraction. It uses integers only, since a double would lose nanoseconds. */
static bool to_time(struct field field, uint64_t *ns)
{
	uint64_t whole, fraction = 0;
	int exponent;

	if (!take_exponent(&field, &exponent) || !to_number(take(&field, '.'), &whole) ||
	    (field.bytes && !to_number(field, &fraction)) || !scale(&whole, NS_DIGITS + exponent) ||
	    !scale(&fraction, NS_DIGITS + exponent - (int)field.bytes))
		return false;
	*ns = whole + fraction;
	return *ns <= MOST_NS;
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
	for (*cause = MAFS_CAUSE_DATA; *cause <= TRACE_CAUSE_UNKNOWN; (*cause)++) {
		const char *name = trace_cause_name(*cause);

		if (field.bytes == strlen(name) && memcmp(field.at, name, field.bytes) == 0)
			return true;
	}
	return false;
}

/*
 * Flashmon does not escape a ';' in a name. So the rest of the line is all taken as the name,
 * unless it ends in a complete set of the detailed fields.
 */
static void parse_process(struct field rest, char separator, bool quoted,
			  struct flashmon_line *line)
{
	while (rest.bytes && rest.at[rest.bytes - 1] == separator)
		rest.bytes--;
	const struct field whole = trimmed(rest);
	struct field name = take(&rest, separator);
	struct flashmon_line details = *line;
	uint64_t chip;

	if (to_number(take_cell(&rest, separator), &chip) && chip < MAFS_MAX_CHIPS &&
	    to_cause(take_cell(&rest, separator), &details.cause) &&
	    to_number(take_cell(&rest, separator), &details.queued_ns) &&
	    to_number(unquoted(trimmed(rest)), &details.service_ns)) {
		*line = details;
		line->chip = (uint32_t)chip;
		line->detailed = true;
	} else {
		name = whole;
	}
	if (quoted)
		name = unquoted(name);
	text_escape(line->process, sizeof(line->process), name.at, name.bytes);
}

static int refuse(struct mafs_message *why, struct field field, const char *expected)
{
	char quote[QUOTE_BYTES];

	text_escape(quote, sizeof(quote), field.at, field.bytes);
	return message_set(why, -EINVAL, "expected %s, not '%s'", expected, quote);
}

/*
 * A spreadsheet may have saved the log with commas or tabs. They count as the separator only if the
 * letter of an operation follows, since a comma before a digit is a decimal comma.
 */
static char separator_of(struct field line)
{
	size_t at = 0;

	while (at + 2 < line.bytes && is_one_of(line.at[at], "0123456789.Ee+-\""))
		at++;
	if (at + 2 < line.bytes && is_one_of(line.at[at], ",\t") &&
	    is_one_of(line.at[at + 1], "RWECrwec\""))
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
	const bool quoted = rest.at[0] == '"';
	const struct field time = take_cell(&rest, separator), kind = take_cell(&rest, separator);
	const struct field address = take_cell(&rest, separator);

	if (!to_time(time, &line->time_ns))
		return refuse(why, time, "seconds and a ';'");
	if (kind.bytes == 1 && only(kind, "Cc"))
		return 0;
	if (!to_kind(kind, &line->kind))
		return refuse(why, kind, "R, W or E");
	if (!to_number(address, &line->address))
		return refuse(why, address, "a page or block number");
	parse_process(rest, separator, quoted, line);
	return 1;
}
