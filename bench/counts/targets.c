#include "counts/targets.h"

#include "util/number.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool targets_parse_number(const char *text, const char *suffix, double *number)
{
	char *end;

	*number = strtod(text, &end);
	return end != text && isfinite(*number) && strcmp(end, suffix) == 0;
}

static bool parse_bounds(struct target *target)
{
	char first[TARGET_TEXT_BYTES], second[TARGET_TEXT_BYTES], excess;
	const char *text = target->text;

	target->in_percent = strchr(text, '%') != NULL;
	target->min = -INFINITY;
	target->max = INFINITY;
	const char *unit = target->in_percent ? "%" : "";

	if (strncmp(text, "<= ", 3) == 0)
		return targets_parse_number(text + 3, unit, &target->max);
	if (strncmp(text, ">= ", 3) == 0)
		return targets_parse_number(text + 3, unit, &target->min);
	if (sscanf(text, "%39s to %39s %c", first, second, &excess) == 2)
		return targets_parse_number(first, unit, &target->min) &&
		       targets_parse_number(second, unit, &target->max);
	return !target_is_set(target);
}

static bool parse_row(const char *line, struct target *target)
{
	static const char *const levels[] = { "sanitized", "test", "quick", "full" };
	char level[TARGET_TEXT_BYTES], limit[TARGET_TEXT_BYTES];

	if (sscanf(line, "%39[^\t]\t%39[^\t]\t%39[^\t]\t%39[^\t]", target->row, level, target->text,
		   limit) != 4)
		return false;
	target->limit = NAN;
	if (strcmp(limit, "-") != 0 && !targets_parse_number(limit, "", &target->limit))
		return false;
	for (size_t i = 0; i < COUNT_OF(levels); i++) {
		target->level = (enum target_level)i;
		if (strcmp(level, levels[i]) == 0)
			return parse_bounds(target);
	}
	return false;
}

int targets_read(const char *path, struct targets *targets)
{
	FILE *file = fopen(path, "r");
	struct target target = { 0 };
	char line[512];
	int error = 0;

	targets->count = 0;
	if (!file)
		return -errno;
	while (!error && fgets(line, sizeof(line), file)) {
		if (line[0] == '#' || line[0] == '\n' ||
		    sscanf(line, "[%39[^]]", target.group) == 1)
			continue;
		if (targets->count < TARGETS_MAX && parse_row(line, &target))
			targets->items[targets->count++] = target;
		else
			error = -EINVAL;
	}
	(void)fclose(file);
	return error;
}

const struct target *targets_find(const struct targets *targets, const char *row)
{
	for (size_t i = 0; i < targets->count; i++) {
		if (strcmp(targets->items[i].row, row) == 0)
			return &targets->items[i];
	}
	return NULL;
}

bool target_is_set(const struct target *target)
{
	return strcmp(target->text, "-") != 0;
}

bool target_holds(const struct target *target, double value)
{
	if (target->in_percent)
		value = target->limit > 0 ? 100 * (value / target->limit) : NAN;
	return value >= target->min && value <= target->max;
}
