/* The steps that formatting, opening and rebuilding have in common. */
#ifndef MAFS_MTDARRAY_LIFECYCLE_H
#define MAFS_MTDARRAY_LIFECYCLE_H

#include "mtdarray/state.h"

/*
 * Makes a volume that has no layout yet, so its chips take only direct orders. On return the
 * calling thread holds the lock and is the maintainer.
 */
int lifecycle_begin(const struct volume_config *config, struct volume **out,
		    struct mafs_message *why);
/* Sets the layout. Each chip's `member` must be set. */
int lifecycle_set_layout(struct volume *volume, const struct volume_layout *layout);
/* Unlocks the volume and hands it out, or closes it if `error` is set or `out` is NULL. */
int lifecycle_end(struct volume *volume, int error, struct volume **out);

/*
 * Erases the good blocks of the chips in a set, side by side, and marks those that fail. Then
 * gives each a fresh map with no segments. `blank` leaves out the erasing. Waits.
 */
int lifecycle_wipe(struct volume *volume, uint32_t chips, bool blank, struct mafs_message *why);

/* Explains an error that a chip, the power or the allocator gave. Returns the volume's error. */
int lifecycle_explain(const struct volume_chip *chip, int error, struct mafs_message *why);

#endif
