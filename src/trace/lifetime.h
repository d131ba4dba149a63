/*
 * How long the flash would last if a workload went on for ever, with its wear spread evenly.
 *
 * The estimate divides the erase cycles that are left by the workload's rate of erases. That rate
 * is too low on fresh flash, where nothing has to be cleaned yet, so the result also says whether
 * the run was long enough to be trusted.
 */
#ifndef MAFS_TRACE_LIFETIME_H
#define MAFS_TRACE_LIFETIME_H

#include <mafs/mafs.h>

enum { LIFETIME_TEXT_BYTES = 400 };

struct lifetime_input {
	uint32_t chips, block_pages;
	uint64_t blocks;    /* good blocks of all chips that take their turn: not the spares */
	uint32_t endurance; /* erase cycles; 0 if unknown */
	double mean_erases; /* of a block so far, over the chips' life */
	bool prefilled;     /* the flash was brought to steady state first */
	/* The workload: */
	uint64_t programs, erases, bytes_written;
	uint64_t elapsed_ns; /* wall time, or model time if that is longer */
};

enum lifetime_verdict {
	LIFETIME_UNKNOWN, /* nothing was written, or the endurance is not known */
	LIFETIME_FRESH,   /* too short: the flash has not been filled once, so nothing is cleaned */
	LIFETIME_FEW_ERASES, /* too short: too few blocks were filled and erased */
	LIFETIME_STEADY,
};

/*
 * If the run was too short, the figures assume that cleaning never costs more than it did so far.
 */
struct lifetime {
	enum lifetime_verdict verdict;
	uint32_t endurance;
	double erases_per_second;
	double years;     /* until the mean block reaches the endurance */
	double terabytes; /* that programs can write until then; 10^12 bytes */
};

struct lifetime lifetime_estimate(const struct lifetime_input *input);
/* A sentence or two with the assumptions, starting in lower case, with no newline. */
void lifetime_describe(const struct lifetime *lifetime, char text[LIFETIME_TEXT_BYTES]);

#endif
