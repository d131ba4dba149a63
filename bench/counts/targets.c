#include "counts/targets.h"

#include "util/number.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Only rows that go through a mount have a %, and bench/run judges those. */
static bool parse_number(const char *text, double *number)
{
	char *end;

	*number = strtod(text, &end);
	return end != text && (!*end || *end == ' ' || *end == '%');
}

static bool parse_bounds(struct target *target)
{
	const char *text = target->text, *to = strstr(text, " to ");

	target->min = -INFINITY;
	target->max = INFINITY;
	if (strncmp(text, "<= ", 3) == 0)
		return parse_number(text + 3, &target->max);
	if (strncmp(text, ">= ", 3) == 0)
		return parse_number(text + 3, &target->min);
	if (to)
		return parse_number(text, &target->min) && parse_number(to + 4, &target->max);
	return strcmp(text, "-") == 0;
}

static bool parse_row(const char *line, struct target *target)
{
	static const char *const levels[] = { "sanitized", "test", "quick", "full" };
	char level[TARGET_TEXT_BYTES];

	if (sscanf(line, "%39[^\t]\t%39[^\t]\t%39[^\t]", target->row, level, target->text) != 3)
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

bool target_holds(const struct target *target, double value)
{
	return value >= target->min && value <= target->max;
}
