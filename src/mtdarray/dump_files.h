/* Files from `mafs dump` or from nanddump, presented as an array of chips that can only be read. */
#ifndef MAFS_MTDARRAY_DUMP_FILES_H
#define MAFS_MTDARRAY_DUMP_FILES_H

#include <mafs/mafs.h>

struct dump_file {
	int fd;
	uint32_t page_bytes, block_pages;
	bool physical; /* has every block of a chip in its place, the bad ones as 0xFF */
};

/* Points into itself, so it must not move while it is open. */
struct dump_files {
	struct mafs_array array;
	struct mafs_geometry made_for; /* the chips that the volume was on */
	struct dump_file files[MAFS_MAX_CHIPS];
	struct mafs_mtd handles[MAFS_MAX_CHIPS];
};

/* `count` is 1 to MAFS_MAX_CHIPS. The files' bytes are not trusted. */
int dump_files_open(const char *const *paths, uint32_t count, struct dump_files *files,
		    struct mafs_message *why);
void dump_files_close(struct dump_files *files);

#endif
