/*
 * The manual's rules for mafs, UBIFS and ext4, stated a second time and in another way. The models
 * say which effect needs which. Here each file system is a machine with a cache, a journal and a
 * medium, which is run under every schedule of write-back that there is.
 */
#ifndef TESTS_CRASH_MACHINE_H
#define TESTS_CRASH_MACHINE_H

#include "crash/program.h"

enum machine_kind { MACHINE_MAFS, MACHINE_UBIFS, MACHINE_EXT4 };

/* Puts in left[N] the world_digest() of all that cut N can leave. */
void machine_run(enum machine_kind kind, const struct program *program,
		 struct crash_map left[MAX_ACTIONS + 1]);

#endif
