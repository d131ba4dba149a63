/*
 * A helper for plug-ins: programs that run a file system of their own on mafs's simulated chips,
 * as in `mafs run --fs ./program`. It speaks the protocol and serves the directory through FUSE,
 * on one thread. Compile it with the plug-in, as example.c shows.
 */
#ifndef MAFS_PLUGIN_H
#define MAFS_PLUGIN_H

#ifndef FUSE_USE_VERSION
#define FUSE_USE_VERSION 35
#endif

#include <fuse.h>
#include <fuse_lowlevel.h>
#include <stdbool.h>

#include "mafs_protocol.h"

struct mafs_plugin_mount {
	struct mafs_device device;
	const char *options; /* from --fs-options, with commas between them */
	bool blank;          /* the chips are new and erased, and have yet to be formatted */
};

/* The functions return 0 or a negative errno. */
struct mafs_plugin {
	/* Give one of these two: libfuse's interface by path, or that by inode. */
	const struct fuse_operations *operations;
	const struct fuse_lowlevel_ops *inode_operations;
	int (*mount)(const struct mafs_plugin_mount *mount);
	/* Returns when everything is on flash, as sync(2) would. */
	int (*flush)(void);
	/* Optional. Without it, an unmount only flushes. */
	int (*unmount)(void);
	/* Optional. Without it there is no --prefill. */
	void (*space)(uint64_t *capacity_bytes, uint64_t *free_bytes);
};

/* Does all that mafs orders, and returns the program's exit status. */
int mafs_plugin_main(const struct mafs_plugin *plugin);

/* For those functions: gives the user the reason for `error` in words, and returns `error`. */
int mafs_plugin_fail(int error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/*
 * Tell of the bytes that programs read and write. Without that, mafs gives no rate, amplification
 * or lifetime.
 */
void mafs_plugin_count_read(uint32_t bytes);
void mafs_plugin_count_written(uint32_t bytes);

/*
 * The chips. `data` has device.page_bytes for each page and `oob` has device.oob_bytes; either may
 * be NULL. Consecutive pages are on different chips, so a call for several uses them together.
 *
 * A read returns the most bits that were corrected in 512 bytes, -EUCLEAN if the data is right but
 * should be moved, or -EBADMSG if it is beyond repair. -EIO from a program or an erase means that
 * the block has failed, and -EINVAL from any that there is no such page or block.
 */
int mafs_chips_read(uint32_t page, uint32_t count, void *data, void *oob);
int mafs_chips_program(uint32_t page, uint32_t count, const void *data, const void *oob);
int mafs_chips_erase(uint32_t block);
/* 1 or 0. */
int mafs_chips_is_bad(uint32_t block);
int mafs_chips_mark_bad(uint32_t block);

#endif
