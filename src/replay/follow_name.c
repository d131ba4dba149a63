/* Follows the calls that make, move and remove names, and those that fail to find one. */
#include "replay/follower.h"

/* Finds the path of a name that need not exist, and tells whether it is skipped. */
static enum skip locate_name(struct log_follower *follower, const struct operand *operand,
			     struct located_file *place)
{
	const struct call *call = follower->call;
	const bool follow = operand == &call->first && !(call->flags & FLAG_NOFOLLOW) &&
			    call->outcome != OUTCOME_EXISTS;
	const enum skip skip = locate_path(follower, operand, follow, place);

	return skip == SKIP_NONE ? locate_filter(follower, place->path) : skip;
}

/* Handles mkdir, mknod and symlink. */
enum skip follow_make(struct log_follower *follower)
{
	const struct call *call = follower->call;
	enum file_type type = call->type == FILE_UNKNOWN ? FILE_REGULAR : call->type;
	struct located_file place;
	const enum skip skip = locate_name(follower, &call->first, &place);

	if (skip != SKIP_NONE && skip != SKIP_EXCLUDED)
		return skip;
	if (call->op != OP_MKNOD)
		type = call->op == OP_MKDIR ? FILE_DIRECTORY : FILE_LINK;
	/* Outside --only just links are noted, since a path through one may lead inside. */
	if (skip == SKIP_EXCLUDED && type != FILE_LINK)
		return skip;
	place.file = namespace_make(follower->names, place.path, type);
	if (!place.file)
		return SKIP_UNKNOWN_FILE;
	struct action action = follower_action(follower, &place);

	action.type = type;
	if (call->op == OP_SYMLINK) {
		action.text = call->text;
		namespace_set_target(follower->names, place.file, call->text);
	}
	if (skip == SKIP_NONE)
		follower_emit(follower, &action);
	return skip;
}

static void emit_pair(struct log_follower *follower, const struct located_file *from,
		      const struct located_file *to)
{
	struct action action = follower_action(follower, from);

	action.second.path = to->path;
	follower_emit(follower, &action);
}

enum skip follow_link(struct log_follower *follower)
{
	struct located_file from, to;
	enum skip skip = locate_name(follower, &follower->call->second, &to);

	if (skip == SKIP_NONE)
		skip = locate_file(follower, &follower->call->first, &from);
	if (skip != SKIP_NONE)
		return skip;
	/* A link to an open file is repeated as a link to the name that the file has now. */
	if (from.open && !namespace_path_of(follower->names, from.file, from.path))
		return SKIP_UNKNOWN_FILE;
	from.open = NULL;
	emit_pair(follower, &from, &to);
	namespace_link(follower->names, from.file, to.path);
	return SKIP_NONE;
}

/*
 * Emits an unlink or an rmdir, by what the file is known to be, and takes the name from the model.
 */
static enum skip remove_name(struct log_follower *follower, struct located_file *place)
{
	place->file = namespace_presume(follower->names, place->path);
	if (!place->file)
		return SKIP_UNKNOWN_FILE;
	if (follower->call->flags & FLAG_DIRECTORY)
		traced_learn_type(place->file, FILE_DIRECTORY);
	else if (follower->call->op == OP_UNLINK)
		traced_learn_not_directory(place->file);
	struct action action = follower_action(follower, place);

	action.op = OP_UNLINK;
	action.flags = place->file->type == FILE_DIRECTORY ? FLAG_DIRECTORY : 0;
	follower_emit(follower, &action);
	namespace_remove(follower->names, place->path);
	return SKIP_NONE;
}

/*
 * A file that moves to a skipped place is removed. One that moves in from such a place is not
 * noticed here: when the log first uses it, it is presumed to have been there all along.
 */
enum skip follow_rename(struct log_follower *follower)
{
	const struct call *call = follower->call;
	struct located_file from, to;
	const enum skip skip = locate_name(follower, &call->first, &from);

	if (skip != SKIP_NONE)
		return skip;
	const enum skip skip_to = locate_name(follower, &call->second, &to);

	if (skip_to != SKIP_NONE)
		return call->flags & FLAG_EXCHANGE ? skip_to : remove_name(follower, &from);
	from.file = namespace_presume(follower->names, from.path);
	emit_pair(follower, &from, &to);
	namespace_rename(follower->names, from.path, to.path, call->flags & FLAG_EXCHANGE);
	return SKIP_NONE;
}

enum skip follow_unlink(struct log_follower *follower)
{
	struct located_file place;
	const enum skip skip = locate_name(follower, &follower->call->first, &place);

	return skip == SKIP_NONE ? remove_name(follower, &place) : skip;
}

/* A call that failed with ENOENT or EEXIST cost a lookup, and is repeated as one. */
enum skip follow_failed_lookup(struct log_follower *follower)
{
	const struct call *call = follower->call;
	const bool exists = call->outcome == OUTCOME_EXISTS;
	const struct operand *operand = exists && *call->second.path ? &call->second : &call->first;
	struct located_file place;

	if (*operand->path == '\0')
		return SKIP_FAILED;
	const enum skip skip = locate_name(follower, operand, &place);

	if (skip != SKIP_NONE)
		return skip;
	/* EEXIST proves that the name is there, so the file has to be prepared. */
	if (exists)
		place.file = namespace_presume(follower->names, place.path);
	if (place.file && call->op == OP_MKDIR)
		traced_learn_type(place.file, FILE_DIRECTORY);
	struct action action = follower_action(follower, &place);

	action.op = OP_STAT;
	action.may_fail = true;
	follower_emit(follower, &action);
	return SKIP_NONE;
}

/* Handles getcwd too, whose result shows the working directory just as well. */
enum skip follow_chdir(struct log_follower *follower)
{
	const struct call *call = follower->call;
	struct located_file place;

	if (call->op == OP_CHDIR) {
		if (locate_path(follower, &call->first, true, &place) == SKIP_NONE)
			locate_set_cwd(follower, place.path);
	} else if (*call->text == '/' && canon_clean(place.path, call->text)) {
		locate_set_cwd(follower, place.path);
	}
	return SKIP_OTHER;
}
