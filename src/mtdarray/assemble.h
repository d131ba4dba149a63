/* Working out from the chips' labels which volume they are, and which chip is which. */
#ifndef MAFS_MTDARRAY_ASSEMBLE_H
#define MAFS_MTDARRAY_ASSEMBLE_H

#include "mtdarray/state.h"

/*
 * Gives a volume from lifecycle_begin() its layout, roster and maps, and marks as dead the chip
 * that is not to be trusted. Writes nothing. `blank_is_new` lets a blank chip stand for a member
 * that the labels do not yet know to be out.
 */
int assemble(struct volume *volume, bool blank_is_new, struct mafs_message *why);

#endif
