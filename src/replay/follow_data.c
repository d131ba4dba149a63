/*
 * Follows the calls on a file's contents and attributes. Each descriptor's position is kept here,
 * so every read and write becomes an action with an offset of its own.
 */
#include "replay/follower.h"
#include "replay/syntax.h"
#include "util/number.h"

/* Like locate_file(), for the calls that only take a descriptor. */
static enum skip locate_data(struct log_follower *follower, const struct operand *operand,
			     struct located_file *place)
{
	const enum skip skip = locate_file(follower, operand, place);

	return skip == SKIP_NONE && !place->open ? SKIP_UNKNOWN_FILE : skip;
}

/* Moves the position, and returns the side of an action that transfers these bytes. */
static struct side advance(const struct located_file *place, const struct operand *operand,
			   uint64_t bytes)
{
	struct description *open = place->open;
	const uint64_t offset = operand->has_offset ? operand->offset : open->position;

	if (!operand->has_offset)
		open->position = min_u64(offset + bytes, INT64_MAX);
	return (struct side){ .handle = open->handle, .file_id = open->file->id, .offset = offset };
}

static struct side read_side(const struct located_file *place, const struct operand *operand,
			     uint64_t bytes)
{
	const struct side side = advance(place, operand, bytes);

	traced_read(place->file, side.offset, bytes);
	return side;
}

/* Decides whether a write appends, and notes in the model how the file grows. */
static struct side write_side(struct log_follower *follower, const struct located_file *place,
			      const struct operand *operand, struct action *action)
{
	struct description *open = place->open;
	const struct side side = advance(place, operand, action->bytes);

	/* An adopted descriptor only appends by a guess, which an explicit offset overrules. */
	if (open->append && !(open->adopted && operand->has_offset))
		action->flags |= FLAG_APPEND;
	if (!(action->flags & FLAG_APPEND)) {
		traced_write(place->file, side.offset, action->bytes);
		return side;
	}
	if (open->adopted && !open->saw_seek)
		follower->counts->bytes_guessed += action->bytes;
	traced_append(place->file, action->bytes);
	if (!operand->has_offset)
		open->position = traced_size(place->file);
	return side;
}

enum skip follow_transfer(struct log_follower *follower)
{
	const struct call *call = follower->call;
	struct located_file place;
	const enum skip skip = locate_data(follower, &call->first, &place);
	struct follow_counts *counts = follower->counts;

	(call->op == OP_READ ? counts->bytes_read : counts->bytes_written)[skip] += call->result;
	if (skip != SKIP_NONE)
		return skip;
	struct action action = follower_action(follower, &place);

	action.bytes = call->result;
	action.first = call->op == OP_READ ? read_side(&place, &call->first, action.bytes)
					   : write_side(follower, &place, &call->first, &action);
	follower_emit(follower, &action);
	return SKIP_NONE;
}

/* Either end may be a pipe, a socket or a skipped file. The other end is still repeated. */
enum skip follow_copy(struct log_follower *follower)
{
	const struct call *call = follower->call;
	struct action action = follower_action(follower, NULL);
	struct located_file place;
	const enum skip source_skip = locate_data(follower, &call->second, &place);
	const bool reads = source_skip == SKIP_NONE;

	action.bytes = call->result;
	/*
	 * FICLONE returns no count, so it is repeated as a copy of all that the file is known to
	 * hold.
	 */
	if (reads && (call->flags & FLAG_WHOLE_FILE))
		action.bytes = traced_size(place.file);
	if (reads)
		action.second = read_side(&place, &call->second, action.bytes);
	/* Looking one number up twice could adopt it anew, and close the handle that is read. */
	const bool same = reads && call->first.descriptor.number == call->second.descriptor.number;
	const enum skip skip = same ? SKIP_NONE : locate_data(follower, &call->first, &place);

	follower->counts->bytes_read[source_skip] += action.bytes;
	follower->counts->bytes_written[skip] += action.bytes;
	if (skip == SKIP_NONE)
		action.first = write_side(follower, &place, &call->first, &action);
	else if (!reads)
		return skip;
	follower_emit(follower, &action);
	return SKIP_NONE;
}

/* A seek is not repeated, but it moves the position and may give away the file's size. */
enum skip follow_seek(struct log_follower *follower)
{
	const struct call *call = follower->call;
	struct located_file place;
	const enum skip skip = locate_data(follower, &call->first, &place);

	if (skip != SKIP_NONE)
		return skip;
	if (place.file->type == FILE_DIRECTORY)
		return SKIP_OTHER;
	/* The result of a seek from the end, less its offset, is the file's size. */
	if (call->flags & FLAG_FROM_END)
		traced_learn_size(place.file, call->result - call->length);
	/* An adopted descriptor goes on appending only if it is at the end of the file. */
	if (place.open->adopted) {
		traced_learn_size(place.file, call->result);
		place.open->append = call->result == traced_size(place.file);
	}
	place.open->saw_seek = true;
	place.open->position = call->result;
	return SKIP_OTHER;
}

/* A mapping is only counted, so that the result can say how much I/O the log may be hiding. */
enum skip follow_mmap(struct log_follower *follower)
{
	const struct call *call = follower->call;
	struct located_file place;

	if (call->first.descriptor.number < 0)
		return SKIP_OTHER;
	const enum skip skip = locate_data(follower, &call->first, &place);

	if (skip != SKIP_NONE)
		return skip;
	if (!(call->flags & FLAG_WRITE) || !(call->flags & FLAG_SHARED))
		return SKIP_MMAP_READ;
	follower->counts->bytes_written[SKIP_MMAP_WRITE] += call->length;
	return SKIP_MMAP_WRITE;
}

/* Notes what the call shows of the file's type and size, or what it does to them. */
static void learn(struct log_follower *follower, struct traced_file *file)
{
	const struct call *call = follower->call;

	switch (call->op) {
	case OP_STAT:
		traced_learn_type(file, call->type);
		if (file->type == call->type && call->type != FILE_DIRECTORY)
			traced_learn_size(file, call->size);
		break;
	case OP_READLINK:
		namespace_set_target(follower->names, file, call->text_is_cut ? "" : call->text);
		if (file->type == FILE_LINK)
			traced_learn_size(file, call->result);
		break;
	case OP_LIST:
		traced_learn_type(file, FILE_DIRECTORY);
		break;
	case OP_TRUNCATE:
		traced_truncate(file, call->length);
		break;
	case OP_ALLOCATE:
		if (!(call->flags & FLAG_KEEP_SIZE))
			traced_write(file, call->first.offset, call->length);
		break;
	default:
		break;
	}
}

/* If strace cut an xattr's name before "user." was complete, it is taken to be a user's xattr. */
static const char *attribute_name(const struct call *call)
{
	return call->text_is_cut && syntax_starts_with("user.", call->text) ? "user.unnamed"
									    : call->text;
}

/* Handles the calls that concern one existing file and move no position, such as stat or fsync. */
enum skip follow_file(struct log_follower *follower)
{
	const struct call *call = follower->call;
	const bool sets_xattr = call->op == OP_SET_XATTR || call->op == OP_REMOVE_XATTR;
	struct located_file place;
	const enum skip skip = locate_file(follower, &call->first, &place);

	if (skip != SKIP_NONE)
		return skip;
	/* Other xattrs, such as ACLs, grant rights, and the kernel would refuse invented values. */
	if (sets_xattr && !syntax_starts_with(attribute_name(call), "user."))
		return SKIP_OTHER;
	learn(follower, place.file);
	struct action action = follower_action(follower, &place);

	action.first.offset = call->first.offset;
	action.bytes = call->op == OP_LIST ? call->result : call->length;
	action.text = sets_xattr || call->op == OP_GET_XATTR ? attribute_name(call) : NULL;
	/* These may fail here, since the log does not show enough to prepare what they ask for. */
	action.may_fail = call->op == OP_READLINK || call->op == OP_GET_XATTR ||
			  call->op == OP_LIST_XATTR || call->op == OP_REMOVE_XATTR ||
			  call->op == OP_ADVISE;
	follower_emit(follower, &action);
	return SKIP_NONE;
}
