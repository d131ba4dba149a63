/*
 * What fills a large volume: one huge file and many small ones, changed at random beside a model of
 * stamps. Every call is held to guarantee 4. Failures go to the rig.
 */
#ifndef TESTS_FS_HARNESS_POPULATION_H
#define TESTS_FS_HARNESS_POPULATION_H

#include "fs/harness/rig.h"
#include "fs/harness/stamps.h"

enum {
	POPULATION_MAX_FILES = 100000,
	POPULATION_MAX_DIRECTORIES = 256,
	POPULATION_MAX_RUN = 32,
	POPULATION_HUGE_FILE = POPULATION_MAX_DIRECTORIES, /* the number of its name in the root */
};

struct population_mix {
	uint32_t fill_percent; /* at 100, nothing is deleted until space is refused */
	/* Of the changes, and of the space as far as POPULATION_MAX_FILES go. */
	uint32_t small_percent;
	uint32_t most_small_bytes; /* up to a chunk */
	uint32_t thinned_percent;  /* of the files make way for the huge one; up to 75 */
	uint32_t directories;
	uint32_t most_run_chunks; /* in one write to the huge file */
	uint32_t clearing_every;  /* steps, on average, a long run of cells is deleted; 0: never */
	uint32_t sync_every;      /* steps, on average */
};

struct population {
	struct rig *rig;
	struct population_mix mix;
	uint64_t random, next_stamp;
	uint64_t fresh_bytes; /* what the empty volume offered */
	uint64_t huge_ino, directories[POPULATION_MAX_DIRECTORIES];
	uint32_t files, chunks; /* the cells in use: first the small files, then the huge one's */
	uint64_t refusals;
	bool refused; /* the last change did not get its space */
	struct stamps stamps;
};

/* Fills an empty, mounted rig, and syncs. It must be closed even if that fails. */
bool population_open(struct population *population, struct rig *rig,
		     const struct population_mix *mix);
void population_close(struct population *population);

/* One change, sync or pause. Returns false if it fails or the power is lost. */
bool population_step(struct population *population);

/*
 * A new mount must show one instant since the last sync, and the model goes to it for good. Reads
 * what has changed since the last such check, and a sample of the rest.
 */
bool population_recover(struct population *population);
/* Reads everything. */
bool population_verify(struct population *population);

#endif
