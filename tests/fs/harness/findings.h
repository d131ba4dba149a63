/* Checks or repairs a rig that is not mounted, and keeps what was said. */
#ifndef TESTS_FS_HARNESS_FINDINGS_H
#define TESTS_FS_HARNESS_FINDINGS_H

#include <mafs/check.h>

#include "fs/harness/rig.h"

enum { FINDINGS_TEXT_BYTES = 16384, FINDINGS_MAX_INO = 32768 };

struct findings {
	struct mafs_check_result result;
	char text[FINDINGS_TEXT_BYTES]; /* the first lines, each "PATH: TEXT" */
	bool named[FINDINGS_MAX_INO];
	uint64_t done, total;
};

/* These return what the library did, with the rig's allocator and without a power-on. */
int findings_check(struct rig *rig, struct findings *findings);
int findings_repair(struct rig *rig, struct findings *findings);
/* A repair must succeed, break no rule of the chips, and leave a clean volume. Then mounts. */
bool findings_repair_and_mount(struct rig *rig, struct findings *findings);
/* A failure of the rig unless some line holds `text`. */
bool findings_include(struct rig *rig, const struct findings *findings, const char *text);

#endif
