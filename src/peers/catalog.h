/* The file systems that mafs can build and run besides its own, and where each is kept. */
#ifndef MAFS_PEERS_CATALOG_H
#define MAFS_PEERS_CATALOG_H

#include <limits.h>
#include <mafs/mafs.h>

struct catalog_entry {
	const char *name;
	const char *recipe;  /* a folder of the installed data, with a build.sh */
	const char *program; /* in the folder that the recipe makes */
	const char *summary;
	bool guest;         /* it runs in the Linux guest, and not as a plug-in */
	const char *codecs; /* the values of --compress that it has, with ", " between them */
};

/* Ends with an entry that has no name. */
extern const struct catalog_entry catalog[];

struct catalog_place {
	char script[PATH_MAX]; /* the recipe */
	char folder[PATH_MAX]; /* what it makes, in the user's cache */
	char source[256];      /* the archive that it was made from; empty if it is not built */
};

/* NULL if there is none of that name, in any letter case. */
const struct catalog_entry *catalog_find(const char *name);
/* The folder's name has a checksum of the recipe, so a changed recipe counts as not built. */
int catalog_locate(const struct catalog_entry *entry, struct catalog_place *place,
		   struct mafs_message *why);

#endif
