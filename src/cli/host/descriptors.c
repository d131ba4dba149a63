#include "cli/host/descriptors.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct descriptors descriptors_list(void)
{
	struct descriptors list = { 0 };
	DIR *dir = opendir("/proc/self/fd");

	if (!dir)
		return list;
	for (const struct dirent *entry = NULL; (entry = readdir(dir));) {
		const int fd = (int)strtol(entry->d_name, NULL, 10);

		if (fd <= STDERR_FILENO || fd == dirfd(dir))
			continue;
		int *fds = reallocarray(list.fds, list.count + 1, sizeof(*fds));

		if (!fds)
			break;
		list.fds = fds;
		list.fds[list.count++] = fd;
	}
	closedir(dir);
	return list;
}

void descriptors_close(struct descriptors *list)
{
	for (size_t i = 0; i < list->count; i++)
		close(list->fds[i]);
	free(list->fds);
	*list = (struct descriptors){ 0 };
}

bool descriptors_lead_to(pid_t pid, const char *path)
{
	char name[64], target[PATH_MAX];
	bool found = false;

	snprintf(name, sizeof(name), "/proc/%d/fd", (int)pid);
	DIR *dir = opendir(name);

	if (!dir)
		return false;
	for (const struct dirent *entry = NULL; !found && (entry = readdir(dir));) {
		const ssize_t length =
			readlinkat(dirfd(dir), entry->d_name, target, sizeof(target));

		found = length == (ssize_t)strlen(path) && !memcmp(target, path, strlen(path));
	}
	closedir(dir);
	return found;
}
