#include "replay/caveats.h"

#include "text/units.h"

#include <stdarg.h>
#include <stdio.h>

/*
 * Skipped bytes that may belong to a file get a warning from REAL_PERCENT of all such bytes. Those
 * that are rightly skipped, such as a pipe's, get one only above MOST_PERCENT of all bytes.
 */
enum { REAL_PERCENT = 5, MOST_PERCENT = 50 };

__attribute__((format(printf, 2, 3))) static void add(struct caveats *caveats, const char *format,
						      ...)
{
	va_list arguments;

	va_start(arguments, format);
	if (caveats->count < CAVEATS_MAX)
		vsnprintf(caveats->texts[caveats->count++], CAVEAT_BYTES, format, arguments);
	va_end(arguments);
}

static double percent_of(uint64_t part, uint64_t whole)
{
	return whole ? 100 * (double)part / (double)whole : 0;
}

static uint64_t on_files(const uint64_t bytes[SKIP_COUNT])
{
	return bytes[SKIP_NONE] + bytes[SKIP_UNKNOWN_FILE] + bytes[SKIP_MMAP_WRITE];
}

static uint64_t elsewhere(const uint64_t bytes[SKIP_COUNT])
{
	return bytes[SKIP_PIPE] + bytes[SKIP_SYSTEM] + bytes[SKIP_EXCLUDED];
}

static void add_share(struct caveats *caveats, uint64_t part, uint64_t whole, const char *words)
{
	if (percent_of(part, whole) >= REAL_PERCENT)
		add(caveats, "%.0f%% (%s) of the bytes %s", percent_of(part, whole),
		    size_text(part).text, words);
}

/* Reads and writes are weighed apart, because the writes are often few and matter most. */
static void add_skipped_bytes(struct caveats *caveats, const struct follow_counts *counts)
{
	const uint64_t read = on_files(counts->bytes_read),
		       written = on_files(counts->bytes_written);
	const uint64_t other = elsewhere(counts->bytes_read) + elsewhere(counts->bytes_written);

	add_share(caveats, counts->bytes_written[SKIP_UNKNOWN_FILE], written,
		  "written were skipped, as the log does not name their files; record with strace "
		  "-f -y");
	add_share(caveats, counts->bytes_read[SKIP_UNKNOWN_FILE], read,
		  "read were skipped, as the log does not name their files; record with strace -f "
		  "-y");
	add_share(
		caveats, counts->bytes_written[SKIP_MMAP_WRITE], written,
		"that may have been written were skipped: strace cannot see into shared mappings");
	add_share(caveats, counts->bytes_guessed, counts->bytes_written[SKIP_NONE],
		  "written were taken to be appended: the log lacks their open, with any O_TRUNC "
		  "or O_SYNC");
	if (percent_of(other, other + read + written) > MOST_PERCENT)
		add_share(
			caveats, other, other + read + written,
			"in the log were skipped: on pipes, sockets or devices, or outside --only");
}

struct caveats caveats_of(const struct log_facts *facts, const struct follow_counts *counts)
{
	/*
	 * Without -y, a descriptor's file is known only by following every open, close and clone.
	 */
	const bool follows_numbers = facts->shows_transfers && !facts->has_notes;
	struct caveats caveats = { 0 };

	add_skipped_bytes(&caveats, counts);
	if (counts->skipped[SKIP_ASYNC] > 0)
		add(&caveats, "asynchronous I/O was skipped, with all the bytes that it carried");
	if (facts->shows_clone && !facts->has_pids)
		add(&caveats, "the log starts processes or threads but has none of their calls; "
			      "record with strace -f, or give all the files of -ff");
	if (follows_numbers && !facts->shows_close)
		add(&caveats, "the log shows no close, so a descriptor may be taken for the wrong "
			      "file; record with strace -y");
	else if (follows_numbers && facts->has_many_pids && !facts->shows_clone)
		add(&caveats, "the log does not show how its processes began, so a descriptor may "
			      "be taken for the wrong file; record with strace -y");
	return caveats;
}
