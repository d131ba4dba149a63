#include "cli/options/profile_value.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

#include "util/clock.h"
#include "util/number.h"

enum { MOST_DIGITS = 15, MOST_UNITS = 14 };

struct profile_unit {
	const char *name;
	uint64_t scale;
};

/*
 * The units of each quantity. As in datasheets, a size's "k" is 1024 and a rate's or a count's is
 * 1000. A switch has no number, so its words are listed as units whose scale is their value.
 */
static const struct profile_unit units[][MOST_UNITS] = {
	[QUANTITY_SIZE] = { { "b", 1 },
			    { "byte", 1 },
			    { "bytes", 1 },
			    { "k", KIB },
			    { "kb", KIB },
			    { "kib", KIB },
			    { "kbyte", KIB },
			    { "kbytes", KIB },
			    { "m", MIB },
			    { "mb", MIB },
			    { "mib", MIB },
			    { "mbyte", MIB },
			    { "mbytes", MIB } },
	[QUANTITY_TIME] = { { "ns", 1 },
			    { "nsec", 1 },
			    { "us", NS_PER_US },
			    { "usec", NS_PER_US },
			    { "ms", NS_PER_MS },
			    { "msec", NS_PER_MS },
			    { "s", NS_PER_SECOND } },
	[QUANTITY_RATE] = { { "b/s", 1 },
			    { "kb/s", 1000 },
			    { "mb/s", 1000000 },
			    { "gb/s", 1000000000 },
			    { "mib/s", MIB } },
	[QUANTITY_PAGES] = { { "", 1 }, { "pages", 1 } },
	[QUANTITY_BITS] = { { "", 1 }, { "bit", 1 }, { "bits", 1 } },
	[QUANTITY_CYCLES] = { { "", 1 }, { "cycles", 1 }, { "k", 1000 }, { "kcycles", 1000 } },
	[QUANTITY_SWITCH] = { { "yes", 1 },
			      { "on", 1 },
			      { "true", 1 },
			      { "1", 1 },
			      { "no", 0 },
			      { "off", 0 },
			      { "false", 0 },
			      { "0", 0 } },
};

/* The number digits / divisor. It is kept in integers, so that "1.5 ms" is exact. */
struct decimal {
	uint64_t digits, divisor;
	unsigned length;
};

static size_t count_digits(const char *text)
{
	return strspn(text, "0123456789");
}

/* Digits beyond MOST_DIGITS are counted but not added, so the number cannot overflow. */
static const char *take_digits(const char *at, struct decimal *number)
{
	for (; isdigit((unsigned char)*at); at++)
		if (++number->length <= MOST_DIGITS)
			number->digits = number->digits * 10 + (uint64_t)(*at - '0');
	return at;
}

/*
 * Reads a number and moves *text past it. Returns NULL, or what is wrong.
 *
 * "1,500" and "1.500" each mean 1500 in some countries and 1.5 in others, so they are refused. Only
 * if the quantity is `whole`, and a fraction makes no sense, do commas separate thousands, as in
 * "100,000 cycles". Spaces may always do so.
 */
static const char *take_number(const char **text, bool whole, struct decimal *number)
{
	const char *at = take_digits(*text, number);
	const bool may_group = number->length >= 1 && number->length <= 3 && **text != '0';

	if (may_group && *at == '.' && count_digits(at + 1) == 3)
		return "is ambiguous: write thousands with no point, or a fraction without three "
		       "decimals";
	while (may_group && (*at == ' ' || (whole && *at == ',')) && count_digits(at + 1) == 3)
		at = take_digits(at + 1, number);
	if (*at == '.') {
		for (size_t i = 0; i < count_digits(at + 1) && i < MOST_DIGITS; i++)
			number->divisor *= 10;
		at = take_digits(at + 1, number);
	}
	if (!number->length)
		return "does not begin with a number";
	if (*at == ',' || *at == '.' || count_digits(at + strspn(at, " ")))
		return "is ambiguous: write one number, with no comma, and a point for a fraction";
	*text = at;
	return number->length > MOST_DIGITS ? "has too many digits" : NULL;
}

static bool same_but_for_spaces(const char *text, const char *name)
{
	for (; *text; text++)
		if (*text != ' ' && *text != *name++)
			return false;
	return !*name;
}

static const struct profile_unit *find_unit(const char *text, enum quantity quantity)
{
	for (const struct profile_unit *unit = units[quantity]; unit->name; unit++)
		if (same_but_for_spaces(text, unit->name))
			return unit;
	return NULL;
}

/* Multiplies the number by its unit. It never rounds: "0.5 ns" or "1.5 pages" is an error. */
static const char *scale(const struct decimal *number, const struct profile_unit *unit,
			 uint64_t *value)
{
	if (__builtin_mul_overflow(number->digits, unit->scale, value))
		return "is too large";
	if (*value % number->divisor)
		return "is finer than can be used: round it";
	*value /= number->divisor;
	return NULL;
}

const char *profile_value_read(const char *text, enum quantity quantity, uint64_t *value)
{
	struct decimal number = { .divisor = 1 };
	const struct profile_unit *unit;
	const char *fault;

	if (!*text)
		return "has no value";
	if (quantity == QUANTITY_SWITCH) {
		unit = find_unit(text, quantity);
		*value = unit ? unit->scale : 0;
		return unit ? NULL : "is neither yes nor no";
	}
	*value = 0;
	/* A bus rate of zero means that transfers take no time. */
	if (quantity == QUANTITY_RATE && (!strcmp(text, "0") || !strcmp(text, "none")))
		return NULL;
	fault = take_number(&text, quantity != QUANTITY_TIME && quantity != QUANTITY_RATE, &number);
	if (fault)
		return fault;
	unit = find_unit(text, quantity);
	if (!unit)
		return *text ? "has an unknown unit" : "has no unit";
	return scale(&number, unit, value);
}
