#include "cli/options/profile_value.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "nand/bch.h"
#include "util/clock.h"
#include "util/number.h"

enum { MOST_DIGITS = 15, MOST_UNITS = 20, MOST_LINES = 16, LEAST_TRANSFERS_PER_SECOND = 1000 };
#define MOST_TRANSFERS_PER_SECOND UINT64_C(100000000000)

static const char unknown_unit[] = "has an unknown unit";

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
			    { "mib/s", MIB },
			    { "mbit/s", 125000 },
			    { "mbits/s", 125000 } },
	[QUANTITY_CAPACITY] = { { "mbit", MIB / 8 },
				{ "mbits", MIB / 8 },
				{ "m-bit", MIB / 8 },
				{ "gbit", 128 * MIB },
				{ "gbits", 128 * MIB },
				{ "g-bit", 128 * MIB },
				{ "tbit", MIB *MIB / 8 },
				{ "mib", MIB },
				{ "mbyte", MIB },
				{ "mbytes", MIB },
				{ "m-byte", MIB },
				{ "gib", KIB *MIB },
				{ "gbyte", KIB *MIB },
				{ "gbytes", KIB *MIB },
				{ "g-byte", KIB *MIB },
				{ "bytes", 1 } },
	[QUANTITY_TRANSFERS] = { { "mt/s", 1000000 },
				 { "gt/s", 1000000000 },
				 { "khz", 1000 },
				 { "mhz", 1000000 } },
	[QUANTITY_LINES] = { { "", 1 },
			     { "line", 1 },
			     { "lines", 1 },
			     { "bit", 1 },
			     { "bits", 1 },
			     { "-bit", 1 } },
	[QUANTITY_PAGES] = { { "", 1 }, { "pages", 1 } },
	[QUANTITY_BITS] = { { "", 1 },
			    { "bit", 1 },
			    { "bits", 1 },
			    { "-bit", 1 },
			    { "b", 1 },
			    { "bitecc", 1 },
			    { "-bitecc", 1 } },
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

static bool may_have_fraction(enum quantity quantity)
{
	return quantity == QUANTITY_TIME || quantity == QUANTITY_RATE ||
	       quantity == QUANTITY_TRANSFERS || quantity == QUANTITY_CAPACITY;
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
	text += quantity == QUANTITY_LINES && *text == 'x';
	fault = take_number(&text, !may_have_fraction(quantity), &number);
	if (fault)
		return fault;
	unit = find_unit(text, quantity);
	if (!unit && quantity == QUANTITY_CAPACITY && *text)
		return "needs a unit that tells bits from bytes: Mbit, Gbit, MiB or GiB";
	if (!unit)
		return *text ? unknown_unit : "has no unit";
	fault = scale(&number, unit, value);
	if (!fault && quantity == QUANTITY_LINES &&
	    (*value > MOST_LINES || __builtin_popcountll(*value) != 1))
		return "must be 1, 2, 4, 8 or 16";
	return fault;
}

/* Datasheets often count a sector's share of the OOB bytes in, as in "per 528 bytes". */
static const char *read_sector(const char *text, uint32_t *sector_bytes)
{
	uint64_t bytes;
	const char *fault = profile_value_read(text + strspn(text, " "), QUANTITY_SIZE, &bytes);

	if (fault)
		return fault;
	*sector_bytes = bytes < BCH_LONG_BYTES ? BCH_SHORT_BYTES : BCH_LONG_BYTES;
	if (bytes < *sector_bytes || bytes > *sector_bytes + *sector_bytes / 4)
		return "must be per 512 or 1024 bytes, with at most a quarter more for OOB bytes";
	return NULL;
}

const char *profile_value_read_ecc(const char *text, uint64_t *bits, uint32_t *sector_bytes)
{
	static const char *const joints[] = { "/", " per ", " for each ", " in " };
	char count[4 * MOST_DIGITS];

	*sector_bytes = BCH_SHORT_BYTES;
	for (size_t i = 0; i < COUNT_OF(joints); i++) {
		const char *joint = strstr(text, joints[i]);

		if (!joint || joint >= text + sizeof(count))
			continue;
		snprintf(count, sizeof(count), "%.*s", (int)(joint - text), text);
		const char *fault = profile_value_read(count, QUANTITY_BITS, bits);

		return fault ? fault : read_sector(joint + strlen(joints[i]), sector_bytes);
	}
	return profile_value_read(text, QUANTITY_BITS, bits);
}

const char *profile_value_read_bus(const char *text, struct bus_speed *speed)
{
	uint64_t *transfers = &speed->transfers_per_second, cycle_ns = 0;

	*speed = (struct bus_speed){ 0 };
	const char *fault = profile_value_read(text, QUANTITY_RATE, &speed->bytes_per_second);

	if (fault != unknown_unit)
		return fault;
	fault = profile_value_read(text, QUANTITY_TRANSFERS, transfers);
	if (fault == unknown_unit) {
		fault = profile_value_read(text, QUANTITY_TIME, &cycle_ns);
		*transfers = cycle_ns ? NS_PER_SECOND / cycle_ns : 0;
	}
	if (!fault &&
	    (*transfers < LEAST_TRANSFERS_PER_SECOND || *transfers > MOST_TRANSFERS_PER_SECOND))
		return "is not the speed of a bus: check its unit";
	return fault;
}
