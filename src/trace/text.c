#include "trace/text.h"

#include <stdio.h>
#include <string.h>

#include "util/utf8.h"

/* Controls, and the marks that break a line or reorder what follows. */
static bool is_unsafe(uint32_t code)
{
	return code < 0x20 || (code >= 0x7f && code < 0xa0) || (code >= 0x2028 && code <= 0x202e) ||
	       (code >= 0x2066 && code <= 0x2069);
}

size_t text_safe_bytes(const char *text, size_t bytes)
{
	uint32_t code = 0;
	const size_t length = utf8_decode(text, bytes, &code);

	return is_unsafe(code) ? 0 : length;
}

static void escape(char *text, size_t capacity, const char *name, size_t bytes, char separator)
{
	size_t used = 0;

	for (size_t at = 0; at < bytes;) {
		const size_t safe =
			name[at] == separator ? 0 : text_safe_bytes(name + at, bytes - at);
		const size_t needed = safe ? safe : TEXT_ESCAPE_BYTES;

		if (used + needed >= capacity)
			break;
		if (safe)
			memcpy(text + used, name + at, safe);
		else
			snprintf(text + used, TEXT_ESCAPE_BYTES + 1, "\\x%02x", (uint8_t)name[at]);
		used += needed;
		at += safe ? safe : 1;
	}
	text[used] = '\0';
}

void text_escape(char *text, size_t capacity, const char *name, size_t bytes)
{
	escape(text, capacity, name, bytes, ';');
}

void text_escape_line(char *text, size_t capacity, const char *line)
{
	escape(text, capacity, line, strlen(line), '\0');
}

const char *trace_kind_name(enum mafs_op_kind kind)
{
	static const char *const names[TRACE_KINDS] = { "read", "program", "erase" };

	return names[kind];
}

const char *trace_cause_name(enum mafs_cause cause)
{
	static const char *const names[TRACE_CAUSES] = {
		[MAFS_CAUSE_DATA] = "data",
		[MAFS_CAUSE_JOURNAL] = "journal",
		[MAFS_CAUSE_INDEX] = "index",
		[MAFS_CAUSE_CLEANING] = "cleaning",
		[MAFS_CAUSE_WEAR_LEVELLING] = "wear_levelling",
		[MAFS_CAUSE_SCRUBBING] = "scrubbing",
		[MAFS_CAUSE_PARITY] = "parity",
		[MAFS_CAUSE_PADDING] = "padding",
		[MAFS_CAUSE_RECOVERY] = "recovery",
		[TRACE_CAUSE_UNKNOWN] = "unknown",
	};

	return names[cause];
}
