/* Numbers and sizes, from text and to text. */
#ifndef MAFS_TEXT_UNITS_H
#define MAFS_TEXT_UNITS_H

#include <stdint.h>

/* These return a status. `what` names the value in the error: "--cuts", "CHIP". */
int parse_number(const char *what, const char *text, uint64_t least, uint64_t most,
		 uint64_t *value);
/* "0.5" or "1e-6". A final "%" is allowed when `most` is above 1 and at most 100. */
int parse_real(const char *what, const char *text, double least, double most, double *value);
/* "4096", "256M", "256MiB", "256 MB", "1.5g". Every unit is a power of 1024. */
int parse_size(const char *what, const char *text, uint64_t *bytes);

/* Returned by value, so that printf("%s", size_text(bytes).text) works. */
struct short_text {
	char text[32];
};

/* "512 B", "1.5 MiB". */
struct short_text size_text(uint64_t bytes);
/* "1,234,567". */
struct short_text count_text(uint64_t count);
/* "250 us", "12.5 ms", "3.20 s". */
struct short_text duration_text(uint64_t ns);
/* Such as " on 2 channels", to follow the chips' name. Empty unless some chips share one. */
struct short_text channels_text(uint64_t chips, uint64_t channels);

#endif
