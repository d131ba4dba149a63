#include "text/units.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "text/status.h"
#include "util/clock.h"
#include "util/number.h"

static const char size_prefixes[] = "KMGT";

int parse_number(const char *what, const char *text, uint64_t least, uint64_t most, uint64_t *value)
{
	char *end = NULL;

	errno = 0;
	const uint64_t number = strtoull(text, &end, 10);

	if (isdigit((unsigned char)*text) && !*end && !errno && number >= least && number <= most) {
		*value = number;
		return STATUS_OK;
	}
	if (most == UINT64_MAX)
		return cli_usage("%s cannot be '%s'; give a whole number, %" PRIu64 " or more",
				 what, text, least);
	return cli_usage("%s cannot be '%s'; give a whole number from %" PRIu64 " to %" PRIu64,
			 what, text, least, most);
}

/* strtod() without its signs, hexadecimals, infinities and NaNs. Returns the rest, or NULL. */
static const char *scan_decimal(const char *text, double *number)
{
	char *end = NULL;

	if (!isdigit((unsigned char)*text) && *text != '.')
		return NULL;
	*number = strtod(text, &end);
	if (end == text || strspn(text, "0123456789.eE+-") < (size_t)(end - text))
		return NULL;
	return end;
}

int parse_real(const char *what, const char *text, double least, double most, double *value)
{
	double number = 0;
	const char *rest = scan_decimal(text, &number);

	if (rest && *rest == '%' && most > 1 && most <= 100)
		rest++;
	if (!rest || *rest || number < least || number > most)
		return cli_usage("%s cannot be '%s'; give a number from %g to %g", what, text,
				 least, most);
	*value = number;
	return STATUS_OK;
}

/* The bytes in one `unit`, or 0 if it is not a unit. */
static uint64_t unit_bytes(const char *unit)
{
	if (!*unit || !strcasecmp(unit, "b"))
		return 1;
	const char *prefix = strchr(size_prefixes, toupper((unsigned char)*unit));
	const char *rest = unit + 1;

	if (!prefix || (*rest && strcasecmp(rest, "b") != 0 && strcasecmp(rest, "ib") != 0))
		return 0;
	return KIB << (10 * (prefix - size_prefixes));
}

int parse_size(const char *what, const char *text, uint64_t *bytes)
{
	const double exact_limit = (double)(UINT64_C(1) << 53);
	double number = 0;
	const char *unit = scan_decimal(text, &number);
	const uint64_t scale = unit ? unit_bytes(unit + strspn(unit, " ")) : 0;

	if (!scale || number * (double)scale >= exact_limit)
		return cli_usage("%s cannot be '%s'; give a size such as 512K, 256M or 1G", what,
				 text);
	*bytes = (uint64_t)(number * (double)scale);
	return STATUS_OK;
}

struct short_text size_text(uint64_t bytes)
{
	struct short_text out;
	size_t prefix = 0;

	if (bytes < KIB) {
		snprintf(out.text, sizeof(out.text), "%" PRIu64 " B", bytes);
		return out;
	}
	while (size_prefixes[prefix + 1] && bytes >= MIB << (10 * prefix))
		prefix++;
	const uint64_t unit = KIB << (10 * prefix);

	snprintf(out.text, sizeof(out.text), "%.*f %ciB", bytes % unit ? 1 : 0,
		 (double)bytes / (double)unit, size_prefixes[prefix]);
	return out;
}

struct short_text count_text(uint64_t count)
{
	struct short_text out;
	char digits[21];
	const int length = snprintf(digits, sizeof(digits), "%" PRIu64, count);
	size_t used = 0;

	for (int i = 0; i < length; i++) {
		if (i && (length - i) % 3 == 0)
			out.text[used++] = ',';
		out.text[used++] = digits[i];
	}
	out.text[used] = '\0';
	return out;
}

struct short_text duration_text(uint64_t ns)
{
	struct short_text out;

	if (ns < NS_PER_MS)
		snprintf(out.text, sizeof(out.text), "%.0f us", (double)ns / (double)NS_PER_US);
	else if (ns < NS_PER_SECOND)
		snprintf(out.text, sizeof(out.text), "%.1f ms", (double)ns / (double)NS_PER_MS);
	else
		snprintf(out.text, sizeof(out.text), "%.2f s", (double)ns / (double)NS_PER_SECOND);
	return out;
}

struct short_text channels_text(uint64_t chips, uint64_t channels)
{
	struct short_text out = { "" };

	if (channels && channels < chips)
		snprintf(out.text, sizeof(out.text), " on %u channel%s", (unsigned)channels,
			 channels == 1 ? "" : "s");
	return out;
}
