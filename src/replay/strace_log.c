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

struct log {
	const struct log_visitor *visitor;
	struct log_facts *facts;
	struct join join;
	char *interrupted; /* the start of a line that an announcement cut in two */
	bool in_summary, has_durations;
	uint32_t first_pid;
	uint64_t unterminated_line, last_text_line;
	enum time_form time_form; /* of the first line that has a time */
	uint64_t first_ns, previous_ns, carried_ns;
	struct log_fault suspect; /* a bad line, unless it turns out to be the last */
	struct call call;
};

static void note_bad(struct log_facts *facts, const struct log_fault *fault)
{
	if (facts->bad_lines++ == 0 || fault->line < facts->first_bad.line)
		facts->first_bad = *fault;
}

static void note_fault(struct log *log, uint64_t line, const char *reason, const char *text,
		       bool may_be_cut)
{
	struct log_fault fault = { .line = line, .reason = reason };

	snprintf(fault.sample, sizeof(fault.sample), "%.*s", LOG_SAMPLE_BYTES - 1, text);
	if (!may_be_cut) {
		note_bad(log->facts, &fault);
		return;
	}
	if (log->suspect.line)
		note_bad(log->facts, &log->suspect);
	log->suspect = fault;
}

static void settle_suspect(struct log *log)
{
	if (log->suspect.line == 0)
		return;
	if (log->suspect.line != log->last_text_line) {
		note_bad(log->facts, &log->suspect);
		return;
	}
	log->facts->cut_line = log->suspect.line;
	log->facts->unfinished++;
}

/* Makes the line's time count from the start of the log. */
static void rebase_time(struct log *log, struct line *line)
{
	if (line->time_form == TIME_NONE) {
		line->time_ns = log->previous_ns;
		return;
	}
	if (log->time_form == TIME_NONE) {
		log->time_form = line->time_form;
		log->first_ns = line->time_ns;
		log->facts->has_times = true;
	}
	if (log->time_form == TIME_RELATIVE)
		log->carried_ns = log->previous_ns;
	if (log->time_form == TIME_OF_DAY &&
	    line->time_ns + log->carried_ns + NS_PER_DAY / 2 < log->first_ns + log->previous_ns)
		log->carried_ns += NS_PER_DAY;
	line->time_ns = excess(line->time_ns + log->carried_ns, log->first_ns);
	log->previous_ns = line->time_ns;
}

static void note_call(struct log *log, const struct call *call)
{
	struct log_facts *facts = log->facts;

	facts->calls++;
	facts->span_ns = max_u64(facts->span_ns, call->end_ns);
	if (log->first_pid == 0)
		log->first_pid = call->pid;
	facts->has_pids |= call->pid != 0;
	facts->has_many_pids |= call->pid != 0 && call->pid != log->first_pid;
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

static int visit(struct log *log, const struct joined *joined)
{
	struct call *call = &log->call;
	const char *wrong = call_decode(joined->text, call);
	const bool unterminated = joined->line == log->unterminated_line;

	if (!wrong && unterminated && call_lost_duration(call, log->has_durations))
		wrong = "the call has no duration";
	if (wrong) {
		note_fault(log, joined->line, wrong, joined->text,
			   unterminated || !strstr(joined->text, " = "));
		return 0;
	}
	log->has_durations |= call->has_duration;
	call->pid = joined->pid;
	call->line = joined->line;
	call->start_ns = joined->start_ns;
	call->end_ns += joined->start_ns;
	note_call(log, call);
	return log->visitor->call(log->visitor->context, call);
}

static int visit_ready(struct log *log)
{
	int error = 0;

	for (struct joined *joined; !error && (joined = join_next(&log->join));) {
		error = visit(log, joined);
		join_free(&log->join, joined);
	}
	return error;
}

static int take_text(struct log *log, char *text, const struct text_line *source)
{
	struct line line;

	if (syntax_cut_announcement(text) && *text) {
		log->interrupted = strdup(text);
		return log->interrupted ? 0 : -ENOMEM;
	}
	syntax_parse(text, &line);
	if (line.kind == LINE_SUMMARY)
		log->in_summary = true;
	else if (line.kind != LINE_BAD && line.kind != LINE_NOISE)
		log->in_summary = false;
	if (log->in_summary || line.kind == LINE_NOISE)
		return 0;
	if (line.kind == LINE_BAD) {
		note_fault(log, source->number, "this is not strace's output", text,
			   source->state == TEXT_UNTERMINATED && log->facts->calls > 0);
		return 0;
	}
	rebase_time(log, &line);
	const int error = join_add(&log->join, &line, source->number);

	return error ? error : visit_ready(log);
}

static int take_rest(struct log *log, const struct text_line *line)
{
	char *whole;

	if (asprintf(&whole, "%.*s%s", LINES_MAX_BYTES, log->interrupted, line->text) < 0)
		return -ENOMEM;
	free(log->interrupted);
	log->interrupted = NULL;
	const int error = take_text(log, whole, line);

	free(whole);
	return error;
}

static int take_line(struct log *log, const struct text_line *line)
{
	if (line->state == TEXT_UNTERMINATED)
		log->unterminated_line = line->number;
	if (line->state == TEXT_TOO_LONG || line->state == TEXT_BINARY) {
		note_fault(log, line->number,
			   line->state == TEXT_BINARY ? "this is not text"
						      : "it is over 16 MiB long",
			   line->text, false);
		return 0;
	}
	if (line->text[0] == '\0')
		return 0;
	log->last_text_line = line->number;
	return log->interrupted ? take_rest(log, line) : take_text(log, line->text, line);
}

static int take_lines(struct log *log, struct lines *lines, uint64_t file_bytes)
{
	const char *label = log->visitor->label;
	struct progress progress = progress_start(label);
	struct text_line line;
	int result;

	while ((result = lines_next(lines, &line)) > 0 && (result = take_line(log, &line)) == 0)
		if (label)
			progress_update(&progress, line.file_offset, file_bytes);
	progress_clear(&progress);
	if (result != 0)
		return result;
	join_end(&log->join);
	result = visit_ready(log);
	settle_suspect(log);
	log->facts->unfinished += log->join.dropped + (log->interrupted != NULL);
	return result;
}

int strace_log_read(int fd, const struct log_visitor *visitor, struct log_facts *facts)
{
	struct log log = { .visitor = visitor, .facts = facts };
	struct lines *lines;
	struct stat status;

	*facts = (struct log_facts){ 0 };
	if (fstat(fd, &status) != 0)
		return -errno;
	int error = lines_open(fd, &lines);

	if (error)
		return error;
	join_init(&log.join);
	error = take_lines(&log, lines, (uint64_t)status.st_size);
	join_destroy(&log.join);
	free(log.interrupted);
	lines_close(lines);
	return error;
}
