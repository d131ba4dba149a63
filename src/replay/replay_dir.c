#include "replay/replay_dir.h"

#include "replay/canon.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/openat2.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { MAX_RACES = 16 };

static int open_in_root(int dir_fd, const char *path, int flags, uint32_t mode)
{
	const struct open_how how = { .flags = (unsigned)flags,
				      .mode = flags & O_CREAT ? mode : 0,
				      .resolve = RESOLVE_IN_ROOT | RESOLVE_NO_MAGICLINKS };
	long fd = -1;

	/* EAGAIN: a rename somewhere kept the kernel from proving that ".." stayed inside. */
	errno = EAGAIN;
	for (int i = 0; fd < 0 && errno == EAGAIN && i < MAX_RACES; i++)
		fd = syscall(__NR_openat2, dir_fd, path, &how, sizeof(how));
	return fd < 0 ? -errno : (int)fd;
}

/* Does without openat2(): opens one component at a time, and refuses links and "..". */
static int open_by_walking(int dir_fd, const char *path, int flags, uint32_t mode)
{
	struct component component = { ".", 1 }, next;
	int fd = dir_fd;

	for (bool last = false; !last && fd >= 0; component = next) {
		char name[NAME_MAX + 1] = "";
		const int directory = fd;

		last = !canon_next(&path, &next);
		if (component.bytes <= NAME_MAX)
			memcpy(name, component.at, component.bytes);
		if (strcmp(name, "..") == 0)
			name[0] = '\0';
		fd = openat(directory, name, (last ? flags : O_PATH | O_DIRECTORY) | O_NOFOLLOW,
			    mode);
		if (fd < 0)
			fd = -errno;
		if (directory != dir_fd)
			close(directory);
	}
	return fd;
}

static int open_inside(const struct replay_dir *dir, const char *path, int flags, uint32_t mode)
{
	if (dir->has_openat2)
		return open_in_root(dir->fd, path, flags | O_CLOEXEC, mode);
	return open_by_walking(dir->fd, path, flags | O_CLOEXEC, mode);
}

static bool is_empty(const char *dir)
{
	DIR *stream = opendir(dir);
	bool empty = stream != NULL;

	for (const struct dirent *entry; empty && (entry = readdir(stream));)
		empty = strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0;
	if (stream)
		closedir(stream);
	return empty;
}

int replay_dir_open(const char *path, struct replay_dir *dir)
{
	*dir = (struct replay_dir){ .fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC) };
	if (dir->fd < 0)
		return -errno;
	/* Kernels before 5.6 and some sandboxes lack openat2(), which only trying it can tell. */
	const int probe = open_in_root(dir->fd, "/", O_PATH, 0);

	dir->has_openat2 = probe >= 0;
	if (probe >= 0)
		close(probe);
	dir->was_empty = is_empty(path);
	return 0;
}

void replay_dir_close(struct replay_dir *dir)
{
	close(dir->fd);
}

int replay_dir_stat(const struct replay_dir *dir, const char *path, bool follow,
		    struct stat *status)
{
	const int fd = open_inside(dir, path, O_PATH | (follow ? 0 : O_NOFOLLOW), 0);

	if (fd < 0)
		return fd;
	const int error = fstat(fd, status) == 0 ? 0 : -errno;

	close(fd);
	return error;
}

int replay_dir_open_file(const struct replay_dir *dir, const char *path, int flags, uint32_t mode)
{
	struct stat status = { 0 };

	if (flags & O_PATH)
		return open_inside(dir, path, flags & (O_PATH | O_DIRECTORY | O_NOFOLLOW), 0);
	/* A write to a device node that was left in the directory would go to the device itself. */
	if (!dir->was_empty && replay_dir_stat(dir, path, true, &status) == 0 &&
	    (S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode)))
		return -ENODEV;
	return open_inside(dir, path, flags | O_NONBLOCK | O_NOCTTY | O_LARGEFILE, mode);
}

int replay_dir_open_parent(const struct replay_dir *dir, const char *path, const char **leaf)
{
	const char *slash = strrchr(path, '/');
	char parent[PATH_MAX];

	if (!slash || strcmp(slash, "/..") == 0 || slash - path >= PATH_MAX - 1)
		return -EINVAL;
	*leaf = slash[1] ? slash + 1 : ".";
	canon_copy(parent, path);
	parent[slash - path + 1] = '\0';
	return open_inside(dir, parent, O_PATH | O_DIRECTORY, 0);
}
