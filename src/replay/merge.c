#include "replay/merge.h"

#include "replay/call.h"
#include "replay/lines.h"
#include "replay/syntax.h"
#include "text/status.h"
#include "util/clock.h"
#include "util/number.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define HALF_DAY_NS (NS_PER_SECOND * 12 * 60 * 60)
/* A time of day that goes back by more than this is the next day's. */
#define CLOCK_STEP_NS (NS_PER_SECOND * 60)

/* One file, and the line of it that comes next. */
struct process_log {
	const char *name;
	uint32_t pid;        /* from the name; 0 if that has none */
	struct lines *lines; /* NULL unless the file is open */
	bool has_durations, ended;
	bool has_untimed_thread; /* it starts a thread, and was recorded without -T */
	struct text_line text;
	struct line line;
	size_t call_at;              /* where the prefix of `text` ends */
	uint64_t start_ns, order_ns; /* when the call began, and where it belongs in the order */
};

struct log_merge {
	struct process_log *sources; /* by the time of their first lines */
	struct process_log **open;
	size_t count, open_count;
	FILE *out; /* NULL while looking for the source of `wanted_line` */
	uint64_t written, wanted_line;
	struct log_position last_position; /* of the line last written */
	bool of_day, has_fractions; /* the times are HH:MM:SS; some are finer than a second */
	uint64_t first_ns;
};

/* Returns the 123 of "app.123" or "app.123.gz", or 0 if the name has no such number. */
static uint32_t pid_in_name(const char *name)
{
	for (const char *dot = name; (dot = strchr(dot, '.')); dot++) {
		const char *end = dot + 1 + strspn(dot + 1, "0123456789");
		const uint64_t pid = strtoull(dot + 1, NULL, 10);

		if (end > dot + 1 && (*end == '\0' || strcmp(end, ".gz") == 0))
			return pid <= INT32_MAX ? (uint32_t)pid : 0;
	}
	return 0;
}

static int cannot_read(const struct process_log *source, int error)
{
	return cli_fail("cannot read the log %s: %s; give the files that strace -ff -o wrote",
			source->name, lines_error_text(error));
}

static int open_source(struct process_log *source)
{
	const int fd = open(source->name, O_RDONLY | O_CLOEXEC);
	const int error = fd < 0 ? -errno : lines_open(fd, &source->lines);

	if (fd >= 0)
		close(fd);
	return error ? cannot_read(source, error) : STATUS_OK;
}

static void close_source(struct process_log *source)
{
	if (source->lines)
		lines_close(source->lines);
	source->lines = NULL;
}

/*
 * Parses `copy`, a copy of the file's present line, and sets its times. Returns whether the line is
 * known to be whole.
 */
static bool read_times(struct process_log *source, char *copy)
{
	struct line *line = &source->line;
	struct call call;

	syntax_parse(copy, line);
	source->call_at = (size_t)(line->rest - copy);
	while (line->time_form == TIME_OF_DAY && line->time_ns + CLOCK_STEP_NS < source->start_ns &&
	       source->start_ns != UINT64_MAX)
		line->time_ns += 2 * HALF_DAY_NS;
	if (line->time_form != TIME_NONE)
		source->start_ns = line->time_ns;
	source->order_ns = source->start_ns;
	if (line->kind != LINE_CALL)
		return line->kind != LINE_BAD;
	if (call_decode(line->body, &call))
		return false;
	if (call.op != OP_CLOSE && call.op != OP_CLONE)
		source->order_ns += call.end_ns;
	source->has_untimed_thread |= call.op == OP_CLONE && (call.flags & FLAG_SHARE_FILES) &&
				      !call.has_duration && call.outcome == OUTCOME_SUCCESS;
	source->has_durations |= call.has_duration;
	return !call_lost_duration(&call, source->has_durations);
}

/* Moves to the file's next line that is not noise. Returns a status. */
static int advance(const struct log_merge *merge, struct process_log *source)
{
	int result;

	while ((result = lines_next(source->lines, &source->text)) > 0) {
		char *copy = strdup(source->text.text);

		if (!copy)
			return cannot_read(source, -ENOMEM);
		const bool whole = read_times(source, copy);

		free(copy);
		if (source->text.state == TEXT_BINARY || source->text.state == TEXT_TOO_LONG)
			source->line.kind = LINE_BAD;
		if (!whole && source->text.state == TEXT_UNTERMINATED) {
			/* Only the pass that writes warns, so this is said once. */
			if (merge->out && merge->open_count > 0)
				cli_warn("%s, line %" PRIu64 ": the log is cut short here",
					 source->name, source->text.number);
		} else if (source->line.kind != LINE_NOISE) {
			return STATUS_OK;
		}
	}
	source->ended = true;
	return result < 0 ? cannot_read(source, result) : STATUS_OK;
}

/*
 * Reads as far as the file's first call, to learn when its process began, and refuses a file that
 * cannot be merged. A file with no call is marked as ended, and its bad lines are merged last.
 */
static int read_start_time(struct log_merge *merge, struct process_log *source)
{
	const struct line *line = &source->line;
	int status = open_source(source);

	do
		status = status ? status : advance(merge, source);
	while (status == STATUS_OK && !source->ended && line->kind == LINE_BAD);
	close_source(source);
	if (status != STATUS_OK || source->ended)
		return status;
	if (line->pid == 0 && source->pid == 0)
		return cli_fail("%s does not end in a process's number; give one log, or the files "
				"of strace -ff under their own names",
				source->name);
	if (line->time_form == TIME_NONE || line->time_form == TIME_RELATIVE)
		return cli_fail("%s has no times by which to merge it with the other logs; record "
				"with strace -ff -ttt -T -y",
				source->name);
	merge->of_day |= line->time_form == TIME_OF_DAY;
	merge->has_fractions |= line->time_ns % NS_PER_SECOND != 0;
	return STATUS_OK;
}

/*
 * Finds the earliest start. Times of day over half a day apart are taken to have a midnight between
 * them, so the smaller one is moved to the next day.
 */
static void find_first_time(struct log_merge *merge)
{
	uint64_t latest_ns = 0;

	for (size_t i = 0; i < merge->count; i++)
		if (!merge->sources[i].ended)
			latest_ns = max_u64(latest_ns, merge->sources[i].start_ns);
	merge->first_ns = latest_ns;
	for (size_t i = 0; i < merge->count; i++) {
		struct process_log *source = &merge->sources[i];

		if (source->ended)
			source->start_ns = UINT64_MAX;
		else if (merge->of_day && source->start_ns + HALF_DAY_NS < latest_ns)
			source->start_ns += 2 * HALF_DAY_NS;
		merge->first_ns = min_u64(merge->first_ns, source->start_ns);
	}
}

static int by_start(const void *first, const void *second)
{
	const struct process_log *a = first, *b = second;

	if (a->start_ns != b->start_ns)
		return a->start_ns < b->start_ns ? -1 : 1;
	return a->pid != b->pid ? (a->pid < b->pid ? -1 : 1) : strcmp(a->name, b->name);
}

/* Orders the files by their first calls, which is the order in which they will be opened. */
static int sort_sources(struct log_merge *merge, char *const names[])
{
	for (size_t i = 0; i < merge->count; i++) {
		merge->sources[i] =
			(struct process_log){ .name = names[i], .pid = pid_in_name(names[i]) };
		const int status = read_start_time(merge, &merge->sources[i]);

		if (status != STATUS_OK)
			return status;
	}
	find_first_time(merge);
	qsort(merge->sources, merge->count, sizeof(*merge->sources), by_start);
	for (const struct process_log *at = merge->sources + 1; at < merge->sources + merge->count;
	     at++)
		if (!at->ended && at->pid == at[-1].pid && at->start_ns == at[-1].start_ns)
			return cli_fail("%s and %s are the same log; give it once", at[-1].name,
					at->name);
	if (!merge->has_fractions && !merge->sources->ended)
		return cli_fail("%s has whole seconds, too coarse to merge it with the other logs; "
				"record with strace -ff -ttt -T -y",
				merge->sources->name);
	return STATUS_OK;
}

/* Writes a line with a pid and a time in front, in the form of strace -f -ttt. */
static int put_line(struct log_merge *merge, const struct process_log *source)
{
	const struct line *line = &source->line;

	merge->written++;
	merge->last_position = (struct log_position){ source->name, source->text.number };
	if (!merge->out)
		return STATUS_OK;
	/* A bad line must stay bad, so that the reader of the merged log reports it. */
	if (line->kind == LINE_BAD) {
		fputs(source->text.text, merge->out);
		if (source->text.state != TEXT_WHOLE)
			fputc('\0', merge->out);
		fputc('\n', merge->out);
		return STATUS_OK;
	}
	if (merge->of_day && excess(source->start_ns, merge->first_ns) >= HALF_DAY_NS)
		return cli_fail("%s, line %" PRIu64 ": times of day cannot order logs of over 12 "
				"hours; record with strace -ff -ttt -T -y",
				source->name, source->text.number);
	fprintf(merge->out, "%" PRIu32 " %" PRIu64 ".%09" PRIu64 " %s\n",
		line->pid ? line->pid : source->pid, source->start_ns / NS_PER_SECOND,
		source->start_ns % NS_PER_SECOND, source->text.text + source->call_at);
	return STATUS_OK;
}

/*
 * Returns the open file whose line comes first, or NULL if none is open. In a tie the older process
 * wins. It also closes the files that have ended.
 */
static struct process_log *earliest(struct log_merge *merge)
{
	struct process_log *first = NULL;
	size_t kept = 0;

	for (size_t i = 0; i < merge->open_count; i++) {
		struct process_log *source = merge->open[i];

		if (source->ended) {
			close_source(source);
			continue;
		}
		merge->open[kept++] = source;
		if (!first || source->order_ns < first->order_ns)
			first = source;
	}
	merge->open_count = kept;
	return first;
}

static int begin_source(struct log_merge *merge, struct process_log *source)
{
	const int status = open_source(source);

	source->ended = source->has_durations = false;
	merge->open[merge->open_count++] = source;
	return status == STATUS_OK ? advance(merge, source) : status;
}

/* Writes the earliest line again and again, opening each file when the merge reaches its start. */
static int put_lines(struct log_merge *merge)
{
	int status = STATUS_OK;

	for (size_t next = 0; status == STATUS_OK && merge->written < merge->wanted_line;) {
		struct process_log *first = earliest(merge);

		if (next < merge->count &&
		    (!first || merge->sources[next].start_ns <= first->order_ns))
			status = begin_source(merge, &merge->sources[next++]);
		else if (!first)
			break;
		else if ((status = put_line(merge, first)) == STATUS_OK)
			status = advance(merge, first);
	}
	return status;
}

/*
 * Without -T it is not known when calls returned. An open may then be put before the close, in
 * another thread, that freed its number.
 */
static void warn_of_threads(const struct log_merge *merge)
{
	for (size_t i = 0; i < merge->count; i++) {
		if (merge->sources[i].has_untimed_thread) {
			cli_warn("%s starts threads, whose calls may be merged in the wrong order; "
				 "record with strace -T",
				 merge->sources[i].name);
			return;
		}
	}
}

/* Does a whole merge, either to write it or to find where one line came from. Returns a status. */
static int run(struct log_merge *merge, char *const names[])
{
	merge->sources = calloc(merge->count, sizeof(*merge->sources));
	merge->open = calloc(merge->count, sizeof(struct process_log *));
	int status = merge->sources && merge->open
			     ? sort_sources(merge, names)
			     : cli_fail("there is no memory to merge the logs; give fewer");

	if (status == STATUS_OK)
		status = put_lines(merge);
	if (status == STATUS_OK && merge->out)
		warn_of_threads(merge);
	for (size_t i = 0; i < merge->open_count; i++)
		close_source(merge->open[i]);
	free(merge->open);
	free(merge->sources);
	return status;
}

int merge_logs(char *const names[], size_t count, FILE *merged)
{
	struct log_merge merge = { .count = count, .out = merged, .wanted_line = UINT64_MAX };

	return run(&merge, names);
}

struct log_position merge_find_line(char *const names[], size_t count, uint64_t line)
{
	struct log_merge merge = { .count = count,
				   .wanted_line = line,
				   .last_position.name = names[0] };

	run(&merge, names);
	return merge.last_position;
}
