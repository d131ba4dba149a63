/* What the chips' errors mean for the volume as a whole. */
#ifndef MAFS_MTDARRAY_HEALTH_H
#define MAFS_MTDARRAY_HEALTH_H

#include "mtdarray/state.h"

/* Takes note of a dead chip or of lost power. Returns `result`, which came from the handle. */
int health_note(struct chip *chip, int result);
/* Fails every write from now on with `error`, unless an earlier one already does. */
void health_refuse_writes(struct volume *volume, int error);
/* The error that a write gets now, or 0. */
int health_write_error(const struct volume *volume);
/* Whether a chip's writes stand still until mend_volume() has run. */
bool health_needs_mending(const struct volume *volume);

#endif
