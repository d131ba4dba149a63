/*
 * The RUN options and the flags of -o, which say how the chips and the file system run this time.
 * Unlike the FLASH options they are not stored, and may differ from one mount to the next.
 */
#ifndef MAFS_CLI_OPTIONS_RUN_OPTIONS_H
#define MAFS_CLI_OPTIONS_RUN_OPTIONS_H

#include <mafs/sim.h>

#include "cli/options/args.h"
#include "fuse/served.h"
#include "text/word_list.h"

struct run_options {
	struct mafs_sim_options sim;
	struct mafs_mount_options mount; /* with --compress, if that was given */
	struct word_list kernel;         /* flags for the FUSE mount */
	enum durable durable;            /* what -o sync or -o dirsync makes durable at once */
	bool no_symlinks;
};

/* Fills in every field, with the defaults for what was not given. Returns a status. */
int run_options_parse(const struct args *args, struct run_options *options);

#endif
