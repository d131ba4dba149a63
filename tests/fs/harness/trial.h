/*
 * A file system and its model, put through the same random operations.
 *
 * The trial remembers each state since the last sync, so that after a power cut it can tell
 * whether the file system is as it was at one such instant. MAFS_VERBOSE=1 prints every step.
 */
#ifndef TESTS_FS_HARNESS_TRIAL_H
#define TESTS_FS_HARNESS_TRIAL_H

#include "fs/harness/change.h"
#include "fs/harness/rig.h"

struct trial_mix {
	size_t most_inodes, most_write_bytes, most_xattr_bytes;
	uint32_t
		fill_percent; /* of the capacity, before compression; far above 100 keeps it full */
	uint32_t sync_percent, query_percent; /* of the steps */
};

struct trial_counts {
	uint64_t changes, refusals, no_space, short_writes;
};

struct trial {
	struct rig rig;
	struct trial_mix mix;
	uint64_t random;
	uint64_t capacity_bytes;
	struct model model;
	uint64_t *instants; /* digests of the states that a cut may leave, oldest first */
	size_t instant_count;
	int fault;                /* the error that stopped the last run, or 0 */
	struct change unfinished; /* the call that gave it, if `kind` is set */
	struct trial_counts counts;
	bool verbose;
};

/* Formats and mounts. */
bool trial_open(struct trial *trial, const struct rig_config *config, const struct trial_mix *mix);
/* Copies a trial that is not mounted. */
bool trial_copy(struct trial *trial, const struct trial *from);
/* Returns whether nothing ever failed. The rig keeps the text of a failure. */
bool trial_close(struct trial *trial);

/* Takes random steps until a call reports a fault, which is left in trial->fault. */
bool trial_run_to_fault(struct trial *trial, uint64_t steps);
/* The same, but a fault is a failure. */
bool trial_run(struct trial *trial, uint64_t steps);
/* Makes one change of this kind if the model allows one; a fault is left in trial->fault. */
bool trial_change(struct trial *trial, const struct change_kind *kind);
/* Notes that the model's state is durable. */
void trial_settle(struct trial *trial);

/* The file system must be the same as the model. */
bool trial_verify(struct trial *trial);
bool trial_unmount(struct trial *trial);
bool trial_remount(struct trial *trial);
/* A mount after a cut must show one of the instants. The model stays as it is. */
bool trial_shows_an_instant(struct trial *trial);
/* Mounts after a cut, checks the same, and takes the model to that instant for good. */
bool trial_recover(struct trial *trial);

#endif
