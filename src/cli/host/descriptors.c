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
		if (vector_push(&list, NULL, fd))
			break;
	}
	closedir(dir);
	return list;
}

void descriptors_close(struct descriptors *list)
{
	for (size_t i = 0; i < list->count; i++)
		close(list->items[i]);
	vector_free(list, NULL);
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
