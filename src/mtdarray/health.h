/*
 * What the chips' errors mean for the volume as a whole.
 *
 * A dead chip, lost power and a refusal of writes all last until the volume is closed or rebuilt.
 * Noting one wakes every chip, so that the work which can no longer be done is ended with an error.
 */
#ifndef MAFS_MTDARRAY_HEALTH_H
#define MAFS_MTDARRAY_HEALTH_H

#include "mtdarray/state.h"

/* Takes note of a dead chip or of lost power. Returns `result`, which came from the handle. */
int health_note(struct volume_chip *chip, int result);
/* Fails every write from now on with `error`, unless an earlier one already does. */
void health_refuse_writes(struct volume *volume, int error);
/* The error that a write gets now, or 0. */
int health_write_error(const struct volume *volume);
/* Whether a failed block, a newly dead chip or a check of the labels awaits maintenance. */
bool health_needs_maintenance(const struct volume *volume);

#endif
