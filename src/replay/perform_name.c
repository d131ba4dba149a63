#include "replay/perform_name.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

bool perform_is_on_name(const struct action *action)
{
	return action->first.path && (action->op >= OP_MKDIR || action->op == OP_READLINK ||
				      action->op == OP_CHOWN || action->op == OP_UTIME);
}

static int on_two_names(const struct replay_dir *dir, const struct action *action, int directory,
			const char *leaf)
{
	const unsigned flags = action->flags & FLAG_EXCHANGE ? RENAME_EXCHANGE : 0;
	const char *new_leaf;
	const int new_directory = replay_dir_open_parent(dir, action->second.path, &new_leaf);

	if (new_directory < 0)
		return new_directory;
	const int result = action->op == OP_LINK
				   ? linkat(directory, leaf, new_directory, new_leaf, 0)
				   : renameat2(directory, leaf, new_directory, new_leaf, flags);
	const int error = result == 0 ? 0 : -errno;

	close(new_directory);
	return error;
}

/* Returns as a system call does. It makes an empty file for a device node, and changes no owner. */
static long on_one_name(const struct action *action, int directory, const char *leaf)
{
	const mode_t node_type = action->type == FILE_FIFO ? S_IFIFO : S_IFREG;
	char target[PATH_MAX];

	switch (action->op) {
	case OP_MKDIR:
		return mkdirat(directory, leaf, action->mode | S_IRWXU);
	case OP_MKNOD:
		return mknodat(directory, leaf, node_type | action->mode | S_IRUSR | S_IWUSR, 0);
	case OP_SYMLINK:
		return symlinkat(action->text, directory, leaf);
	case OP_UNLINK:
		return unlinkat(directory, leaf, action->flags & FLAG_DIRECTORY ? AT_REMOVEDIR : 0);
	case OP_CHOWN:
		return fchownat(directory, leaf, (uid_t)-1, (gid_t)-1, AT_SYMLINK_NOFOLLOW);
	case OP_UTIME:
		return utimensat(directory, leaf, NULL, AT_SYMLINK_NOFOLLOW);
	default:
		return readlinkat(directory, leaf, target, sizeof(target));
	}
}

int perform_on_name(const struct replay_dir *dir, const struct action *action)
{
	const char *leaf;
	const int directory = replay_dir_open_parent(dir, action->first.path, &leaf);
	int error;

	if (directory < 0)
		return directory;
	if (action->second.path)
		error = on_two_names(dir, action, directory, leaf);
	else
		error = on_one_name(action, directory, leaf) < 0 ? -errno : 0;
	close(directory);
	/* The name may exist: it was prepared for a file under it, or left by an earlier replay. */
	return error == -EEXIST && action->op != OP_RENAME && action->op != OP_UNLINK ? 0 : error;
}
