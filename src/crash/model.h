/* The rules of a file system for what a cut may leave. The manual has them in one table. */
#ifndef MAFS_CRASH_MODEL_H
#define MAFS_CRASH_MODEL_H

#include "crash/effect.h"

struct crash_model {
	const char *name;
	/* Adds the effects of a call that changes names or an inode. */
	void (*change)(struct crash_timeline *timeline, const struct crash_change *change);
	/* Names the effects that an fsync or fdatasync waits for. */
	void (*sync)(struct crash_timeline *timeline, const struct crash_call *call);
	/* Adds those of closing a file that was open for writing. May be NULL. */
	void (*close)(struct crash_timeline *timeline, uint64_t ino);
};

extern const struct crash_model crash_model_mafs, crash_model_ubifs, crash_model_ext4,
	crash_model_posix;

#endif
