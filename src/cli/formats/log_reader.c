#include "cli/formats/log_reader.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "text/decoder.h"
#include "text/status.h"

enum { READ_BYTES = 32 * 1024, LINE_BYTES = 512, END = -1 };

/* The state of one reading. `text` holds a decoded piece of the log, used as far as `at`. */
struct log_input {
	int fd;
	const char *name;
	const struct log_sink *sink;
	struct decoder decoder;
	/* `ended`: no more text will come. `stopped`: that is so although the log has more. */
	bool ended, stopped; /* no more comes; and that is before the end of the log */
	int error;
	uint64_t line_number;
	size_t at, bytes;
	char text[DECODER_ROOM(READ_BYTES)];
};

/*
 * A read that a signal interrupts gives no text, so the caller comes again and `proceed` is asked.
 */
static void refill(struct log_input *input)
{
	uint8_t piece[READ_BYTES];

	if (input->sink->proceed && !input->sink->proceed(input->sink->context)) {
		input->ended = input->stopped = true;
		return;
	}
	const ssize_t got = read(input->fd, piece, sizeof(piece));

	if (got >= 0) {
		input->at = 0;
		input->bytes = decoder_feed(&input->decoder, piece, (size_t)got, input->text);
		input->ended = got == 0;
	} else if (errno != EINTR) {
		input->ended = input->stopped = true;
		input->error = errno;
	}
}

static int next_byte(struct log_input *input)
{
	while (input->at == input->bytes && !input->ended)
		refill(input);
	return input->at < input->bytes ? (uint8_t)input->text[input->at++] : END;
}

/*
 * Gives the next line, cut off at LINE_BYTES, or false at the end. If the reading was stopped in
 * the middle of a line, that part is dropped and not reported as a broken line.
 */
static bool next_line(struct log_input *input, char text[LINE_BYTES], size_t *bytes)
{
	int byte = next_byte(input);

	for (*bytes = 0; byte != END && byte != '\n' && *bytes < LINE_BYTES;
	     byte = next_byte(input))
		text[(*bytes)++] = (char)byte;
	input->line_number++;
	return byte != END || (*bytes && !input->stopped);
}

/* Where events were lost, a mount's log has a line that says how many. That becomes a warning. */
static int handle_line(const struct log_input *input, const char *text, size_t bytes)
{
	struct mafs_message why = { "the line is too long" };
	struct flashmon_line line;
	const bool too_long = bytes >= LINE_BYTES;
	/* A log that was joined from several files may have a byte order mark on any line. */
	const size_t mark = decoder_mark_bytes(text, bytes), prefix = strlen(FLASHMON_DROPPED);

	text += mark;
	bytes -= mark;
	if (!too_long && bytes >= prefix && !memcmp(text, FLASHMON_DROPPED, prefix)) {
		cli_warn("%.*s events were dropped before they were read; raise --trace-events",
			 (int)(bytes - prefix), text + prefix);
		return STATUS_OK;
	}
	const int found = too_long ? -EINVAL : flashmon_parse_line(text, bytes, &line, &why);

	if (found < 0)
		return cli_fail("%s, line %" PRIu64 ": %s; a Flashmon log has lines such as "
				"13.551048336;R;22655;cat",
				input->name, input->line_number, why.text);
	if (found && input->sink->take(input->sink->context, &line, &why))
		return cli_fail("%s, line %" PRIu64 ": %s", input->name, input->line_number,
				why.text);
	return STATUS_OK;
}

int log_read(int fd, const char *name, const struct log_sink *sink)
{
	struct log_input input = { .fd = fd, .name = name, .sink = sink };
	char text[LINE_BYTES];
	int status = STATUS_OK;
	size_t bytes;

	while (!status && next_line(&input, text, &bytes))
		status = handle_line(&input, text, bytes);
	close(fd);
	if (!status && input.error)
		return cli_fail("cannot read %s: %s; check that it is still there", name,
				strerror(input.error));
	return status;
}
