/* What the two halves of the helper share. A plug-in does not include this. */
#ifndef MAFS_CHIPS_H
#define MAFS_CHIPS_H

#include "mafs_plugin.h"

/* Asks what the chips are. This comes before any other request. */
int chips_describe(struct mafs_device *device);
/* The requests that follow are for this thread of some program, or with 0 for the plug-in itself.
 */
void chips_work_for(uint32_t pid);

#endif
