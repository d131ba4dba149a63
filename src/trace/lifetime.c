#include "trace/lifetime.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#define SECONDS_PER_YEAR (365.25 * 24 * 3600)

/* Chips erase a segment at a time, so with fewer than this the rate is off by over a tenth. */
enum { STEADY_SEGMENTS = 10 };
enum { AMOUNT_BYTES = 40 };

/* A block that was filled must be erased, even if that has not happened yet. */
static double owed_erases(const struct lifetime_input *input)
{
	return (double)input->programs / input->block_pages;
}

/* Decides whether the run was long enough for its rate of erases to be the lasting one. */
static enum lifetime_verdict judge(const struct lifetime_input *input)
{
	if (!input->endurance || !input->bytes_written || !input->programs || !input->elapsed_ns)
		return LIFETIME_UNKNOWN;
	if (!input->prefilled && input->mean_erases < 1)
		return LIFETIME_FRESH;
	/* In steady state blocks are erased as they are filled. Formatting only erases them. */
	const double fewer = fmin((double)input->erases, owed_erases(input));
	const double more = fmax((double)input->erases, owed_erases(input));

	if (fewer < STEADY_SEGMENTS * input->chips || more > 2 * fewer)
		return LIFETIME_FEW_ERASES;
	return LIFETIME_STEADY;
}

struct lifetime lifetime_estimate(const struct lifetime_input *input)
{
	struct lifetime lifetime = { .verdict = judge(input), .endurance = input->endurance };

	if (lifetime.verdict == LIFETIME_UNKNOWN)
		return lifetime;
	const double owed = owed_erases(input);
	const double erases =
		lifetime.verdict == LIFETIME_STEADY ? fmax((double)input->erases, owed) : owed;
	const double left = fmax(input->endurance - input->mean_erases, 0) * (double)input->blocks;

	lifetime.erases_per_second = erases / ((double)input->elapsed_ns / 1e9);
	lifetime.years = left / lifetime.erases_per_second / SECONDS_PER_YEAR;
	lifetime.terabytes = left / erases * (double)input->bytes_written / 1e12;
	return lifetime;
}

static void write_amount(char text[AMOUNT_BYTES], double value, const char *unit)
{
	snprintf(text, AMOUNT_BYTES, "%.*f %s", value < 10 ? 1 : 0, value, unit);
}

static void write_years(char text[AMOUNT_BYTES], double years)
{
	const double hours = years * SECONDS_PER_YEAR / 3600;

	if (years >= 1)
		write_amount(text, years, "years");
	else if (hours >= 48)
		write_amount(text, hours / 24, "days");
	else if (hours >= 1)
		write_amount(text, hours, "hours");
	else
		write_amount(text, hours * 60, "minutes");
}

static void write_terabytes(char text[AMOUNT_BYTES], double terabytes)
{
	if (terabytes >= 1)
		write_amount(text, terabytes, "TB");
	else if (terabytes >= 1e-3)
		write_amount(text, terabytes * 1e3, "GB");
	else
		write_amount(text, terabytes * 1e6, "MB");
}

void lifetime_describe(const struct lifetime *lifetime, char text[LIFETIME_TEXT_BYTES])
{
	char span[AMOUNT_BYTES], volume[AMOUNT_BYTES];

	write_years(span, lifetime->years);
	write_terabytes(volume, lifetime->terabytes);
	if (lifetime->verdict == LIFETIME_UNKNOWN)
		snprintf(text, LIFETIME_TEXT_BYTES, "no estimate: %s",
			 lifetime->endurance ? "no file data has reached the flash"
					     : "the chips' endurance is not known");
	else if (lifetime->verdict == LIFETIME_STEADY)
		snprintf(text, LIFETIME_TEXT_BYTES,
			 "worn out in %s at this rate, after %s more is written (assuming %" PRIu32
			 " erase cycles, even wear, and this workload without a pause)",
			 span, volume, lifetime->endurance);
	else
		snprintf(
			text, LIFETIME_TEXT_BYTES,
			"too short to tell: %s. If cleaning adds nothing more, %s at this rate and "
			"%s written (assuming %" PRIu32 " erase cycles and even wear)",
			lifetime->verdict == LIFETIME_FRESH
				? "the flash has not been filled once; run longer or use --prefill"
				: "too few blocks were both filled and erased; run longer",
			span, volume, lifetime->endurance);
}
