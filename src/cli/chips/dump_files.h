/* Files from `mafs dump` or from nanddump, presented as an array of chips that can only be read. */
#ifndef MAFS_CLI_CHIPS_DUMP_FILES_H
#define MAFS_CLI_CHIPS_DUMP_FILES_H

#include <mafs/mafs.h>

#define DUMP_NO_BLOCK UINT32_MAX

struct dump_file {
	const char *path;
	int fd;
	uint32_t page_bytes, block_pages, blocks;
	uint32_t
		left_out; /* a block that reads pass over, to try it as padding; or DUMP_NO_BLOCK */
	bool physical;    /* has every block of a chip in its place, the bad ones as 0xFF */
	bool has_spares;  /* is longer than `mafs dump` makes it */
	bool data_in_bad_block; /* is physical, but a block that its label calls bad is not blank */
};

/* Points into itself, so it must not move while it is open. */
struct dump_files {
	struct mafs_array array;
	struct mafs_geometry made_for; /* the chips that the volume was on */
	struct dump_file files[MAFS_MAX_CHIPS];
	struct mafs_mtd handles[MAFS_MAX_CHIPS];
};

/* `count` is 1 to MAFS_MAX_CHIPS. The paths must last. The files' bytes are not trusted. */
int dump_files_open(const char *const *paths, uint32_t count, struct dump_files *files,
		    struct mafs_message *why);
void dump_files_close(struct dump_files *files);

/* The first blank block from `from` on that is followed by one with data; or DUMP_NO_BLOCK. */
uint32_t dump_file_next_gap(const struct dump_file *file, uint32_t from);

#endif
