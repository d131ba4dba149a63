#include "replay/strace_log.h"

#include "replay/join.h"
#include "replay/lines.h"
#include "text/progress.h"
#include "util/clock.h"
#include "util/number.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define NS_PER_DAY (NS_PER_SECOND * 24 * 60 * 60)

struct strace_reader {
	const struct log_visitor *visitor;
	struct log_facts *facts;
	struct join join;
	/* The start of a line that strace cut in two with a message of its own. */
	char *interrupted;
	bool in_summary, has_durations;
	uint32_t first_pid;
	uint64_t unterminated_line, last_text_line;
	enum time_form time_form; /* of the first line that has a time */
	/*
	 * `carried_ns` is added to each line's time: the days gone by, or with -r the time so far.
	 */
	uint64_t first_ns, previous_ns, carried_ns;
	/* A line that is bad, unless it turns out to be the last one and only cut short. */
	struct log_fault maybe_cut;
	struct call call;
};

/* Counts a bad line and keeps the earliest for the message. Split calls may be noticed late. */
static void note_bad(struct log_facts *facts, const struct log_fault *fault)
{
	if (facts->bad_lines++ == 0 || fault->line < facts->first_bad.line)
		facts->first_bad = *fault;
}

/*
 * A log that ends in the middle of a line is usual and harmless. So with `may_be_cut` the fault is
 * only kept aside, until it is known whether more lines follow.
 */
static void note_fault(struct strace_reader *reader, uint64_t line, const char *reason,
		       const char *text, bool may_be_cut)
{
	struct log_fault fault = { .line = line, .reason = reason };

	snprintf(fault.sample, sizeof(fault.sample), "%.*s", LOG_SAMPLE_BYTES - 1, text);
	if (!may_be_cut) {
		note_bad(reader->facts, &fault);
		return;
	}
	if (reader->maybe_cut.line)
		note_bad(reader->facts, &reader->maybe_cut);
	reader->maybe_cut = fault;
}

/* At the end of the log, decides whether the line that was kept aside was cut short or is bad. */
static void settle_maybe_cut(struct strace_reader *reader)
{
	if (reader->maybe_cut.line == 0)
		return;
	if (reader->maybe_cut.line != reader->last_text_line) {
		note_bad(reader->facts, &reader->maybe_cut);
		return;
	}
	reader->facts->cut_line = reader->maybe_cut.line;
	reader->facts->unfinished++;
}

/*
 * Makes the line's time count from the start of the log, whichever form strace gave it in. A time
 * of day that falls back by over half a day has passed midnight.
 */
static void rebase_time(struct strace_reader *reader, struct line *line)
{
	if (line->time_form == TIME_NONE) {
		line->time_ns = reader->previous_ns;
		return;
	}
	if (reader->time_form == TIME_NONE) {
		reader->time_form = line->time_form;
		reader->first_ns = line->time_ns;
		reader->facts->has_times = true;
	}
	if (reader->time_form == TIME_RELATIVE)
		reader->carried_ns = reader->previous_ns;
	if (reader->time_form == TIME_OF_DAY &&
	    line->time_ns + reader->carried_ns + NS_PER_DAY / 2 <
		    reader->first_ns + reader->previous_ns)
		reader->carried_ns += NS_PER_DAY;
	line->time_ns = excess(line->time_ns + reader->carried_ns, reader->first_ns);
	reader->previous_ns = line->time_ns;
}

/* Gathers what the call shows of the options that strace was run with, and of what it left out. */
static void note_call(struct strace_reader *reader, const struct call *call)
{
	struct log_facts *facts = reader->facts;

	facts->calls++;
	facts->span_ns = max_u64(facts->span_ns, call->end_ns);
	if (reader->first_pid == 0)
		reader->first_pid = call->pid;
	facts->has_pids |= call->pid != 0;
	facts->has_many_pids |= call->pid != 0 && call->pid != reader->first_pid;
	facts->has_notes |=
		call->first.descriptor.note != NOTE_NONE || call->returned.note != NOTE_NONE;
	if (call->outcome != OUTCOME_SUCCESS)
		return;
	facts->shows_open |= call->op == OP_OPEN;
	facts->shows_close |= call->op == OP_CLOSE;
	facts->shows_clone |= call->op == OP_CLONE;
	facts->shows_transfers |=
		call->op == OP_READ || call->op == OP_WRITE || call->op == OP_COPY;
}

/* Decodes a whole call and hands it to the visitor. One that cannot be decoded is a bad line. */
static int visit(struct strace_reader *reader, const struct joined *joined)
{
	struct call *call = &reader->call;
	const char *wrong = call_decode(joined->text, call);
	const bool unterminated = joined->line == reader->unterminated_line;

	if (!wrong && unterminated && call_lost_duration(call, reader->has_durations))
		wrong = "the call has no duration";
	if (wrong) {
		note_fault(reader, joined->line, wrong, joined->text,
			   unterminated || !strstr(joined->text, " = "));
		return 0;
	}
	reader->has_durations |= call->has_duration;
	call->pid = joined->pid;
	call->line = joined->line;
	call->start_ns = joined->start_ns;
	call->end_ns += joined->start_ns;
	note_call(reader, call);
	return reader->visitor->call(reader->visitor->context, call);
}

static int visit_ready(struct strace_reader *reader)
{
	int error = 0;

	for (struct joined *joined; !error && (joined = join_next(&reader->join));) {
		error = visit(reader, joined);
		join_free(&reader->join, joined);
	}
	return error;
}

/* Parses one line, gives it to the joiner, and visits every call that is then ready. */
static int take_text(struct strace_reader *reader, char *text, const struct text_line *source)
{
	struct line line;

	if (syntax_cut_announcement(text) && *text) {
		reader->interrupted = strdup(text);
		return reader->interrupted ? 0 : -ENOMEM;
	}
	syntax_parse(text, &line);
	/* The rows of the table that -C prints are not calls, but they are not errors either. */
	if (line.kind == LINE_SUMMARY)
		reader->in_summary = true;
	else if (line.kind != LINE_BAD && line.kind != LINE_NOISE)
		reader->in_summary = false;
	if (reader->in_summary || line.kind == LINE_NOISE)
		return 0;
	if (line.kind == LINE_BAD) {
		note_fault(reader, source->number, "this is not strace's output", text,
			   source->state == TEXT_UNTERMINATED && reader->facts->calls > 0);
		return 0;
	}
	rebase_time(reader, &line);
	const int error = join_add(&reader->join, &line, source->number);

	return error ? error : visit_ready(reader);
}

/* Joins a line to the start that strace's own message cut off from it. */
static int take_rest(struct strace_reader *reader, const struct text_line *line)
{
	char *whole;

	if (asprintf(&whole, "%.*s%s", LINES_MAX_BYTES, reader->interrupted, line->text) < 0)
		return -ENOMEM;
	free(reader->interrupted);
	reader->interrupted = NULL;
	const int error = take_text(reader, whole, line);

	free(whole);
	return error;
}

static int take_line(struct strace_reader *reader, const struct text_line *line)
{
	if (line->state == TEXT_UNTERMINATED)
		reader->unterminated_line = line->number;
	if (line->state == TEXT_TOO_LONG || line->state == TEXT_BINARY) {
		note_fault(reader, line->number,
			   line->state == TEXT_BINARY ? "this is not text"
						      : "it is over 16 MiB long",
			   line->text, false);
		return 0;
	}
	if (line->text[0] == '\0')
		return 0;
	reader->last_text_line = line->number;
	return reader->interrupted ? take_rest(reader, line) : take_text(reader, line->text, line);
}

static int take_lines(struct strace_reader *reader, struct lines *lines, uint64_t file_bytes)
{
	const char *label = reader->visitor->label;
	struct progress progress = progress_start(label);
	struct text_line line;
	int result;

	while ((result = lines_next(lines, &line)) > 0 && (result = take_line(reader, &line)) == 0)
		if (label)
			progress_update(&progress, line.file_offset, file_bytes);
	progress_clear(&progress);
	if (result != 0)
		return result;
	join_end(&reader->join);
	result = visit_ready(reader);
	settle_maybe_cut(reader);
	reader->facts->unfinished += reader->join.dropped + (reader->interrupted != NULL);
	return result;
}

int strace_log_read(int fd, const struct log_visitor *visitor, struct log_facts *facts)
{
	struct strace_reader reader = { .visitor = visitor, .facts = facts };
	struct lines *lines;
	struct stat status;

	*facts = (struct log_facts){ 0 };
	if (fstat(fd, &status) != 0)
		return -errno;
	int error = lines_open(fd, &lines);

	if (error)
		return error;
	join_init(&reader.join);
	error = take_lines(&reader, lines, (uint64_t)status.st_size);
	join_destroy(&reader.join);
	free(reader.interrupted);
	lines_close(lines);
	return error;
}
