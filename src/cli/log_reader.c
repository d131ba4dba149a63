#include "cli/log_reader.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "cli/status.h"

enum { READ_BYTES = 64 * 1024, LINE_BYTES = 512, UTF8_MOST_BYTES = 4, END = -1 };
enum encoding { BYTES, UTF16_LE, UTF16_BE };

struct input {
	int fd;
	const char *name;
	const struct log_sink *sink;
	enum encoding encoding;
	bool ended, stopped; /* no more comes; and that is before the end of the log */
	bool after_cr;
	int error;
	uint64_t line_number;
	size_t at, bytes;
	uint8_t data[READ_BYTES];
};

/* Whether `wanted` bytes are at hand. */
static bool fill(struct input *input, size_t wanted)
{
	while (input->bytes - input->at < wanted && !input->ended) {
		input->bytes -= input->at;
		memmove(input->data, input->data + input->at, input->bytes);
		input->at = 0;
		if (input->sink->proceed && !input->sink->proceed(input->sink->context)) {
			input->ended = input->stopped = true;
			break;
		}
		const ssize_t got =
			read(input->fd, input->data + input->bytes, READ_BYTES - input->bytes);

		if (got > 0) {
			input->bytes += (size_t)got;
		} else if (!got || errno != EINTR) {
			input->ended = true;
			input->stopped = got < 0;
			input->error = got ? errno : 0;
		}
	}
	return input->bytes - input->at >= wanted;
}

/* A log begins with ASCII, so a zero byte gives UTF-16 away even without a byte order mark. */
static enum encoding detect_encoding(struct input *input)
{
	if (!fill(input, 2))
		return BYTES;
	const uint8_t first = input->data[0], second = input->data[1];

	if ((first == 0xff && second == 0xfe) || (first && !second))
		return UTF16_LE;
	return (first == 0xfe && second == 0xff) || (!first && second) ? UTF16_BE : BYTES;
}

static int32_t next_unit(struct input *input)
{
	if (input->encoding == BYTES)
		return fill(input, 1) ? input->data[input->at++] : END;
	if (!fill(input, 2))
		return END;
	const uint8_t *unit = input->data + input->at;

	input->at += 2;
	return input->encoding == UTF16_LE ? unit[1] << 8 | unit[0] : unit[0] << 8 | unit[1];
}

static size_t put_utf8(char *text, uint32_t code)
{
	static const uint8_t leads[] = { 0, 0, 0xc0, 0xe0, 0xf0 };
	const size_t bytes = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;

	for (size_t i = bytes - 1; i > 0; i--, code >>= 6)
		text[i] = (char)(0x80 | (code & 0x3f));
	text[0] = (char)(leads[bytes] | code);
	return bytes;
}

/* The next line as UTF-8, cut off at LINE_BYTES. False at the end. */
static bool next_line(struct input *input, char text[LINE_BYTES + UTF8_MOST_BYTES], size_t *bytes)
{
	uint32_t high_surrogate = 0;
	int32_t unit = next_unit(input);

	if (input->after_cr && unit == '\n')
		unit = next_unit(input);
	for (*bytes = 0; unit != END && unit != '\n' && unit != '\r' && *bytes < LINE_BYTES;
	     unit = next_unit(input)) {
		const uint32_t code = (uint32_t)unit;

		if (input->encoding == BYTES)
			text[(*bytes)++] = (char)code;
		else if (code >> 10 == 0xd800 >> 10)
			high_surrogate = code & 0x3ff;
		else if (code >> 10 == 0xdc00 >> 10)
			*bytes += put_utf8(text + *bytes,
					   0x10000 + (high_surrogate << 10) + (code & 0x3ff));
		else
			*bytes += put_utf8(text + *bytes, code);
	}
	input->after_cr = unit == '\r';
	input->line_number++;
	return unit != END || (*bytes && !input->stopped);
}

/* Whether the line begins with `prefix`, which is then cut off. */
static bool skip(const char **text, size_t *bytes, const char *prefix)
{
	const size_t length = strlen(prefix);

	if (*bytes < length || memcmp(*text, prefix, length) != 0)
		return false;
	*text += length;
	*bytes -= length;
	return true;
}

static int handle_line(const struct input *input, const char *text, size_t bytes)
{
	struct mafs_message why = { "the line is too long" };
	struct flashmon_line line;

	const bool too_long = bytes >= LINE_BYTES;

	skip(&text, &bytes, "\xef\xbb\xbf");
	if (!too_long && skip(&text, &bytes, FLASHMON_DROPPED)) {
		cli_warn("%.*s events were dropped before they were read; raise --trace-events",
			 (int)bytes, text);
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
	struct input input = { .fd = fd, .name = name, .sink = sink };
	char text[LINE_BYTES + UTF8_MOST_BYTES];
	int status = STATUS_OK;
	size_t bytes;

	input.encoding = detect_encoding(&input);
	while (!status && next_line(&input, text, &bytes))
		status = handle_line(&input, text, bytes);
	close(fd);
	if (!status && input.error)
		return cli_fail("cannot read %s: %s; check that it is still there", name,
				strerror(input.error));
	return status;
}
