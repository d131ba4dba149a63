#include "cli/profile.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "util/message.h"

static int unknown_profile(const char *name, struct mafs_message *why)
{
	char presets[MAFS_MESSAGE_BYTES] = "";

	for (size_t i = 0; mafs_preset(i); i++) {
		const size_t used = strlen(presets);

		snprintf(presets + used, sizeof(presets) - used, "%s, ", mafs_preset(i)->name);
	}
	return message_set(why, -ENOENT,
			   "unknown flash type '%.80s': use %sor the path of an INI profile", name,
			   presets);
}

int profile_load(const char *name_or_path, struct mafs_profile *profile, struct mafs_message *why)
{
	const struct mafs_profile *preset = mafs_preset_named(name_or_path);

	if (!preset)
		return unknown_profile(name_or_path, why);
	*profile = *preset;
	return 0;
}
