#include "replay/canon.h"

#include <string.h>

bool canon_next(const char **path, struct component *component)
{
	component->at = *path + strspn(*path, "/");
	component->bytes = strcspn(component->at, "/");
	*path = component->at + component->bytes;
	return component->bytes > 0;
}

bool canon_step(char path[PATH_MAX], struct component component)
{
	if (component.bytes <= 2 && strncmp(component.at, "..", component.bytes) == 0) {
		char *slash = strrchr(path, '/');

		if (component.bytes == 2 && slash)
			slash[slash == path] = '\0';
		return true;
	}
	const size_t used = path[1] == '\0' ? 0 : strlen(path);

	if (used + 1 + component.bytes >= PATH_MAX)
		return false;
	path[used] = '/';
	memcpy(path + used + 1, component.at, component.bytes);
	path[used + 1 + component.bytes] = '\0';
	return true;
}

bool canon_clean(char path[PATH_MAX], const char *text)
{
	canon_copy(path, "/");
	for (struct component component; canon_next(&text, &component);)
		if (!canon_step(path, component))
			return false;
	return true;
}

void canon_copy(char to[PATH_MAX], const char *from)
{
	const size_t bytes = strnlen(from, PATH_MAX - 1);

	memmove(to, from, bytes);
	to[bytes] = '\0';
}

bool canon_within(const char *path, const char *directory)
{
	const size_t bytes = strlen(directory);

	/* The only canonical path of one byte is the root, which holds everything. */
	return bytes == 1 || (strncmp(path, directory, bytes) == 0 &&
			      (path[bytes] == '\0' || path[bytes] == '/'));
}

bool canon_is_system(const char *path)
{
	return canon_within(path, "/proc") || canon_within(path, "/sys") ||
	       canon_within(path, "/dev") || canon_within(path, "/.mafs");
}
