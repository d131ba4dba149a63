#include "peers/catalog.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "util/message.h"
#include "util/number.h"

enum { PATH_ROOM = PATH_MAX / 2 };

const struct catalog_entry catalog[] = {
	{ "ubifs", "linux", "linux", "Linux's own, in a User-Mode Linux guest", true,
	  "none, lzo, zlib, zstd" },
	{ "jffs2", "linux", "linux", "Linux's own, in the same guest", true, "none, lzo, zlib" },
	{ "yaffs2", "yaffs2", "yaffs2", "U-Boot's copy, as a plug-in", false, "none" },
	{ 0 },
};

const struct catalog_entry *catalog_find(const char *name)
{
	for (const struct catalog_entry *entry = catalog; entry->name; entry++)
		if (strcasecmp(entry->name, name) == 0)
			return entry;
	return NULL;
}

/* They are beside the program in a build tree, and in the data folder once it is installed. */
static bool find_recipes(char recipes[PATH_ROOM])
{
	static const char *const places[] = { "recipes", MAFS_BIN_TO_RECIPES };
	char program[PATH_ROOM / 2] = "", script[PATH_MAX];
	char *name = NULL;

	if (readlink("/proc/self/exe", program, sizeof(program) - 1) < 0 ||
	    !(name = strrchr(program, '/')))
		return false;
	*name = '\0';
	for (size_t i = 0; i < COUNT_OF(places); i++) {
		snprintf(recipes, PATH_ROOM, "%s/%s", program, places[i]);
		snprintf(script, sizeof(script), "%s/common/recipe.sh", recipes);
		if (access(script, R_OK) == 0)
			return true;
	}
	return false;
}

static bool find_cache(char cache[PATH_ROOM])
{
	const char *chosen = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");

	if (chosen && *chosen == '/')
		return snprintf(cache, PATH_ROOM, "%s", chosen) < PATH_ROOM;
	return home && *home == '/' && snprintf(cache, PATH_ROOM, "%s/.cache", home) < PATH_ROOM;
}

static uint64_t add_file(uint64_t checksum, const char *path)
{
	FILE *file = fopen(path, "re");
	char piece[4096];

	for (size_t bytes = 0; file && (bytes = fread(piece, 1, sizeof(piece), file));)
		checksum = hash_text(checksum, piece, bytes);
	if (file)
		fclose(file);
	return checksum;
}

static int is_visible(const struct dirent *entry)
{
	return entry->d_name[0] != '.';
}

static int compare_names(const struct dirent **a, const struct dirent **b)
{
	return strcmp((*a)->d_name, (*b)->d_name);
}

/* Adds the names and the contents of all that `name` in `parent` is or holds. */
/* NOLINTNEXTLINE(misc-no-recursion): a recipe's folders are two deep. */
static uint64_t add_tree(uint64_t checksum, const char *parent, const char *name)
{
	struct dirent **entries = NULL;
	char path[PATH_MAX];

	if (snprintf(path, sizeof(path), "%s/%s", parent, name) >= (int)sizeof(path))
		return checksum;
	checksum = hash_text(checksum, name, strlen(name));
	const int count = scandir(path, &entries, is_visible, compare_names);

	if (count < 0)
		return add_file(checksum, path);
	for (int i = 0; i < count; i++) {
		checksum = add_tree(checksum, path, entries[i]->d_name);
		free(entries[i]);
	}
	free(entries);
	return checksum;
}

static void read_source(struct catalog_place *place)
{
	char path[PATH_MAX + sizeof("/source")];

	snprintf(path, sizeof(path), "%s/source", place->folder);
	FILE *file = fopen(path, "re");

	if (!file || !fgets(place->source, sizeof(place->source), file))
		place->source[0] = '\0';
	if (file)
		fclose(file);
	char *checksum = strrchr(place->source, ' ');

	if (checksum)
		*checksum = '\0';
}

int catalog_locate(const struct catalog_entry *entry, struct catalog_place *place,
		   struct mafs_message *why)
{
	char recipes[PATH_ROOM], cache[PATH_ROOM];

	if (!find_recipes(recipes))
		return message_set(
			why, -ENOENT,
			"the recipes for other file systems are not in " MAFS_BIN_TO_RECIPES
			" from this program; install mafs whole");
	if (!find_cache(cache))
		return message_set(why, -ENOENT,
				   "there is no place for built file systems; set HOME or "
				   "XDG_CACHE_HOME to an absolute path");
	uint64_t checksum = add_tree(add_tree(0, recipes, "common"), recipes, entry->recipe);

	if (!entry->guest)
		checksum = add_tree(checksum, recipes, "plugin");
	snprintf(place->script, sizeof(place->script), "%s/%s/build.sh", recipes, entry->recipe);
	snprintf(place->folder, sizeof(place->folder), "%s/mafs/peers/%s-%016" PRIx64, cache,
		 entry->recipe, checksum);
	read_source(place);
	return 0;
}
