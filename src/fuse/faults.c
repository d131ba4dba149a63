#include "fuse/faults.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LINE_BYTES = 256 };

const char *const fault_tear_names[] = {
	"random", "erased", "whole", "unreadable", "unstable", NULL
};

/* A line being read. A word that is missing or wrong sets `failed`. */
struct words {
	char *rest;
	bool failed;
};

static bool at_end(struct words *words)
{
	words->rest += strspn(words->rest, " \t");
	return !*words->rest;
}

static const char *next_word(struct words *words)
{
	words->failed |= at_end(words);
	const char *word = words->rest;

	words->rest += strcspn(word, " \t");
	if (*words->rest)
		*words->rest++ = '\0';
	return word;
}

/* Takes decimal digits only, since strtoull() by itself would accept a sign and wrap around. */
static uint64_t next_number(struct words *words, uint64_t most)
{
	const char *word = next_word(words);
	char *end = NULL;

	errno = 0;
	const uint64_t number = strtoull(word, &end, 10);

	words->failed |= !isdigit((unsigned char)*word) || *end || errno || number > most;
	return number;
}

static uint32_t next_u32(struct words *words)
{
	return (uint32_t)next_number(words, UINT32_MAX);
}

static bool well_formed(struct words *words)
{
	return at_end(words) && !words->failed;
}

/* With no number the power goes at once, and with no word for the tear the seed chooses one. */
static int cut_power(struct mafs_sim *sim, struct words *words)
{
	const uint64_t after_ops = at_end(words) ? 0 : next_number(words, UINT64_MAX);
	const char *name = at_end(words) ? fault_tear_names[MAFS_TEAR_RANDOM] : next_word(words);

	for (enum mafs_tear tear = MAFS_TEAR_RANDOM; fault_tear_names[tear]; tear++) {
		if (well_formed(words) && !strcmp(name, fault_tear_names[tear])) {
			mafs_sim_power_cut(sim, after_ops, tear);
			return 0;
		}
	}
	return -EINVAL;
}

static int flip_bits(struct mafs_sim *sim, struct words *words)
{
	const uint32_t chip = next_u32(words), page = next_u32(words), bits = next_u32(words);

	return well_formed(words) ? mafs_sim_flip_bits(sim, chip, page, bits) : -EINVAL;
}

static int age(struct mafs_sim *sim, struct words *words)
{
	char *end = NULL;
	const double years = strtod(next_word(words), &end);

	return well_formed(words) && !*end ? mafs_sim_age(sim, years) : -EINVAL;
}

/* The whole line is checked before anything is done, so a mistyped command changes nothing. */
int fault_inject(struct mafs_sim *sim, const char *line)
{
	char copy[LINE_BYTES];
	struct words words = { copy, snprintf(copy, sizeof(copy), "%s", line) >= LINE_BYTES };
	const char *verb = next_word(&words);

	if (!strcmp(verb, "powercut"))
		return cut_power(sim, &words);
	if (!strcmp(verb, "flip-bits"))
		return flip_bits(sim, &words);
	if (!strcmp(verb, "age"))
		return age(sim, &words);
	const uint64_t number = next_number(&words, UINT64_MAX);

	if (!well_formed(&words))
		return -EINVAL;
	if (!strcmp(verb, "kill-chip") && number < MAFS_MAX_CHIPS)
		return mafs_sim_kill_chip(sim, (uint32_t)number);
	if (!strcmp(verb, "fail-program"))
		return mafs_sim_fail_program(sim, number);
	if (!strcmp(verb, "fail-erase"))
		return mafs_sim_fail_erase(sim, number);
	return -EINVAL;
}
