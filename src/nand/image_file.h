/* Opens or creates an image's file and locks it, or explains why that cannot be done. */
#ifndef MAFS_NAND_IMAGE_FILE_H
#define MAFS_NAND_IMAGE_FILE_H

#include <mafs/sim.h>

/* Both return a descriptor. A new file has its full size, and is all holes. */
int image_file_create(const char *path, const struct mafs_sim_config *config, bool host_sync,
		      struct mafs_message *why);
/* Readers share an image; a writer has it alone. */
int image_file_open(const char *path, bool read_only, struct mafs_sim_config *config,
		    struct mafs_message *why);

/* Explains an error in opening, reading or writing the image, and returns it. */
int image_file_explain(const char *path, int error, struct mafs_message *why);

#endif
