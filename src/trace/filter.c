#include "trace/filter.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "util/message.h"

/* What follows `word`, its plural's "s" and a separator; NULL if `text` begins otherwise. */
static const char *after(const char *text, const char *word)
{
	if (strncasecmp(text, word, strlen(word)) != 0)
		return NULL;
	text += strlen(word);
	text += tolower((unsigned char)*text) == 's';
	return strspn(text, "= ") ? text + strspn(text, "= ") : NULL;
}

/* Reads "N" or "FIRST-LAST", and nothing after it. `text` may be NULL, which fails. */
static bool parse_span(const char *text, uint64_t *first, uint64_t *last)
{
	char *end;

	if (!text || !isdigit((unsigned char)*text))
		return false;
	*first = *last = strtoull(text, &end, 10);
	if (end[0] == '-' && isdigit((unsigned char)end[1]))
		*last = strtoull(end + 1, &end, 10);
	return !*end && *first <= *last;
}

int trace_filter_parse(const char *text, const struct trace_shape *shape, struct trace_range *range,
		       struct mafs_message *why)
{
	const bool by_block = after(text, "block") != NULL;
	const char *unit = by_block ? "block" : "chip";
	const uint32_t count = by_block ? shape->chips * shape->chip_blocks : shape->chips;
	const uint32_t unit_blocks = by_block ? 1 : shape->chip_blocks;
	uint64_t first = 0, last = count - 1;

	if (strcasecmp(text, "all") != 0 && !parse_span(after(text, unit), &first, &last))
		return message_set(why, -EINVAL, "give all, chip=N or blocks=FIRST-LAST");
	if (last >= count)
		return message_set(why, -EINVAL, "%ss are numbered from 0 to %" PRIu32, unit,
				   count - 1);
	*range = (struct trace_range){ (uint32_t)first * unit_blocks,
				       ((uint32_t)last + 1) * unit_blocks - 1 };
	return 0;
}
