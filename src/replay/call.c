#include "replay/call.h"

#include "replay/call_table.h"
#include "replay/syntax.h"
#include "util/number.h"

#include <ctype.h>
#include <fcntl.h>
#include <string.h>

enum { DEFAULT_MODE = 0644, PERMISSION_BITS = 0777 };

static void operand_init(struct operand *operand)
{
	operand->descriptor.number = AT_FDCWD;
	operand->descriptor.note = NOTE_NONE;
	operand->path[0] = '\0';
	operand->offset = 0;
	operand->has_offset = false;
}

/* Sets the fields one by one, since clearing the long path buffers would cost more than parsing. */
static void call_init(const char *name, size_t name_bytes, struct call *call)
{
	call->index = call_find(name, name_bytes);
	call->op = call_form(call->index)->op;
	call->flags = call_form(call->index)->flags;
	call->end_ns = call->result = call->length = call->size = 0;
	call->has_duration = false;
	call->outcome = OUTCOME_SUCCESS;
	call->returned.number = -1;
	call->returned.note = NOTE_NONE;
	operand_init(&call->first);
	operand_init(&call->second);
	call->mode = DEFAULT_MODE;
	call->type = FILE_UNKNOWN;
	call->text[0] = '\0';
	call->text_is_cut = false;
}

/* strace prints "?" for a call that never returned, and "-1 ENAME (...)" for one that failed. */
static enum call_outcome outcome_of(const struct values *values)
{
	if (*values->result.at == '?')
		return OUTCOME_UNKNOWN;
	if (*values->result.at != '-')
		return OUTCOME_SUCCESS;
	if (syntax_starts_with(values->remark, "ENOENT"))
		return OUTCOME_NOT_FOUND;
	if (syntax_starts_with(values->remark, "EEXIST"))
		return OUTCOME_EXISTS;
	return syntax_starts_with(values->remark, "ENODATA") ? OUTCOME_NO_DATA : OUTCOME_FAILED;
}

static enum file_type type_of(struct value value)
{
	static const struct {
		const char *name;
		enum file_type type;
	} types[] = {
		{ "REG", FILE_REGULAR }, { "DIR", FILE_DIRECTORY }, { "LNK", FILE_LINK },
		{ "IFO", FILE_FIFO },    { "CHR", FILE_DEVICE },    { "BLK", FILE_DEVICE },
		{ "SOCK", FILE_DEVICE },
	};
	const struct value name = value_after(value, "S_IF");

	for (size_t i = 0; i < COUNT_OF(types); i++)
		if (syntax_starts_with(name.at, types[i].name))
			return types[i].type;
	return FILE_UNKNOWN;
}

/* Reads "0644" or "S_IFIFO|0644". It drops the set-id bits, so a replay makes no setuid file. */
static void decode_mode(struct value value, struct call *call)
{
	const char *bar = memrchr(value.at, '|', value.bytes);
	uint64_t mode;

	call->type = type_of(value);
	if (bar)
		value = (struct value){ bar + 1, value.bytes - (size_t)(bar + 1 - value.at) };
	if (value_number(value, &mode))
		call->mode = (uint32_t)mode & PERMISSION_BITS;
}

static bool decode_size(struct value value, uint64_t *size)
{
	return value_number(value, size) && *size <= INT64_MAX;
}

/* Takes the type and the size from a struct stat or statx, if strace printed them. */
static void decode_stat(struct value value, struct call *call)
{
	call->type = type_of(value);
	if (!decode_size(value_after(value, "_size="), &call->size))
		call->size = 0;
}

/* "NULL" and -1 stand for the descriptor's own position. */
static bool decode_offset(struct value value, struct operand *operand)
{
	if (syntax_starts_with(value.at, "NULL") || syntax_starts_with(value.at, "-1"))
		return true;
	operand->has_offset = true;
	return decode_size(value, &operand->offset);
}

/* Reads "[3, 4]". With a small -s, strace prints "..." for one or both, which then become -1. */
static bool decode_pair(struct value value, struct call *call)
{
	const struct value second = value_after(value, ", ");
	uint64_t numbers[2] = { UINT64_MAX, UINT64_MAX };

	if (!syntax_starts_with(value.at, "[...]") &&
	    !(value_number(value, &numbers[0]) &&
	      (syntax_starts_with(second.at, "...") || value_number(second, &numbers[1]))))
		return false;
	call->first.descriptor.number = (int32_t)numbers[0];
	call->second.descriptor.number = (int32_t)numbers[1];
	return true;
}

/* `letter` is the argument's in `struct call_form`. Returns NULL, or what is wrong. */
static const char *decode_argument(char letter, struct value value, struct call *call)
{
	struct operand *operand = isupper(letter) ? &call->second : &call->first;

	switch (tolower(letter)) {
	case 'd':
		return value_descriptor(value, &operand->descriptor) ? NULL
								     : "a descriptor is wrong";
	case 'p':
		if (syntax_starts_with(value.at, "NULL") || value_string(value, operand->path))
			return NULL;
		return "a path is not a quoted string";
	case 'o':
		return decode_offset(value, operand) ? NULL : "an offset is wrong";
	case 'l':
		return value_number(value, &call->length) ? NULL : "a length is not a number";
	case 'r':
		return decode_size(value, &call->result) ? NULL : "the new offset is wrong";
	case '2':
		return decode_pair(value, call) ? NULL : "the pair of descriptors is wrong";
	case 't':
		call->text_is_cut = value_is_shortened(value);
		return value_string(value, call->text) ? NULL : "a name is not a quoted string";
	case 'g':
		call->flags |= call_flags(value);
		return NULL;
	case 'm':
		decode_mode(value, call);
		return NULL;
	case 's':
		decode_stat(value, call);
		return NULL;
	default:
		return NULL;
	}
}

/* Some calls do several jobs, such as fcntl and ioctl. Their arguments decide which op they are. */
static const char *settle_meaning(const struct values *values, struct call *call)
{
	if (call->op == OP_FCNTL && (call->flags & FLAG_DUPLICATE))
		call->op = OP_DUP;
	if (call->op == OP_FCNTL && (call->flags & FLAG_WHOLE_FILE)) {
		call->op = OP_COPY;
		return decode_argument('D', values->arguments[2], call);
	}
	/* A link's target that fills the buffer may be longer than what was returned. */
	if (call->op == OP_READLINK && call->result >= call->length)
		call->text_is_cut = true;
	if (call->flags & FLAG_FOLLOW)
		call->flags &= ~(uint32_t)FLAG_NOFOLLOW;
	if (call->op == OP_OPEN && !(call->flags & (FLAG_READ | FLAG_WRITE)))
		return "the flags have no names; record without -X raw";
	if (call->op != OP_SEEK && call->length > INT64_MAX)
		return "a length is negative";
	return NULL;
}

/*
 * In a call that succeeded, an argument that cannot be read makes the line bad. In one that failed
 * it does not, but without its descriptor or path the call cannot be repeated.
 */
static const char *decode_arguments(const struct values *values, struct call *call)
{
	const char *letters = call_form(call->index)->arguments;

	for (size_t i = 0; letters[i]; i++) {
		const char *wrong = decode_argument(letters[i], values->arguments[i], call);

		if (!wrong)
			continue;
		/* A call that failed may show addresses in place of its values. */
		if (call->outcome == OUTCOME_SUCCESS)
			return wrong;
		if (tolower(letters[i]) == 'd' || tolower(letters[i]) == 'p')
			call->outcome = OUTCOME_FAILED;
	}
	return call->outcome == OUTCOME_SUCCESS ? settle_meaning(values, call) : NULL;
}

/* No read or write moves over 2 GiB, so a larger count marks a line that is damaged. */
static bool decode_result(struct value result, struct call *call)
{
	if (call->op == OP_MMAP)
		return true;
	if (!decode_size(result, &call->result))
		return false;
	if (call->op == OP_READ || call->op == OP_WRITE || call->op == OP_COPY)
		return call->result <= INT32_MAX;
	return value_descriptor(result, &call->returned);
}

const char *call_decode(const char *text, struct call *call)
{
	static const char no_result[] = "the call has no result";
	const size_t name_bytes = strcspn(text, "(");
	struct values values;

	call_init(text, name_bytes, call);
	/* Of a call that does not concern files, it only matters that the line is whole. */
	if (call->op == OP_OTHER)
		return strstr(text, "= ") ? NULL : no_result;
	if (!values_split(text + name_bytes + 1, &values))
		return no_result;
	call->end_ns = values.duration_ns;
	call->has_duration = values.has_duration;
	call->outcome = outcome_of(&values);
	if (call->outcome == OUTCOME_SUCCESS && !decode_result(values.result, call))
		return "the result is out of range";
	if (call->outcome == OUTCOME_FAILED || call->outcome == OUTCOME_UNKNOWN)
		return NULL;
	return decode_arguments(&values, call);
}

bool call_lost_duration(const struct call *call, bool log_has_durations)
{
	return log_has_durations && !call->has_duration && call->op != OP_OTHER &&
	       call->op != OP_EXIT;
}
