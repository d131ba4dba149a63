/*
 * A mounted file system: its parts, and the steps of making and freeing one that formatting,
 * mounting and checking share. Only this folder and the entry to each call know the whole.
 *
 * Each folder of src/fs is a layer with a struct of its own, which points only to those below it:
 *
 *   format/   what lies on flash, and its codecs
 *   core/     the lock, the settings, the clocks, and how far commits have got
 *   flash/    the page cache, the write heads and the free segments
 *   index/    the map of items: a tree, with changes lying over it
 *   data/     file data: the write buffer, compression and extents
 *   commit/   the journal, checkpoints, the chain of records that leads to the master, and recovery
 *   space/    capacity, reservation, the cleaner and the patrol
 *   file/     inodes, directories, and reading and writing files
 *   upkeep/   the work that no call asks for
 *   mount/    this folder
 *   calls/    the calls of vfs.h, which take the locks
 *   api/      the same by path
 *   check/    fsck
 *
 * The invariants below are cited by code and tests, and asserted in test builds. The array has its
 * own, V1 to V6, in mtdarray/volume.h.
 *
 *  I1. A segment is erased only when the change that made its contents dead is durable. Otherwise
 *      a cut would bring back pointers to data that is gone.
 *  I2. What a record points to is safe on flash before the record is programmed. So a record that
 *      survives a cut never leads to a page that did not.
 *  I3. One transaction or chain record is in flight at a time. So only the newest can be unstable,
 *      and finding one proves that all before it were acknowledged.
 *  I4. After a mount, the first program goes to a segment that was erased since, and marks the
 *      master open. So a master that is not open proves that nothing was written after it.
 *  I5. The free segments always suffice to flush the write buffer and take a checkpoint. So a
 *      change that has been accepted can always be made durable.
 */
#ifndef MAFS_FS_MOUNT_INSTANCE_H
#define MAFS_FS_MOUNT_INSTANCE_H

#include "fs/upkeep/upkeep.h"

struct mafs {
	struct heap heap;
	struct volume *volume;
	const struct volume_layout *layout; /* NULL until the parts are set up */
	struct shape shape;
	struct settings settings;
	struct clocks clocks;
	uint64_t mount_reads, mount_model_ns;

	struct gate gate; /* guards all below */
	struct commits commits;
	struct flash flash;
	struct index index;
	struct data_store store;
	struct commit commit;
	struct space space;
	struct file_store files;
	struct upkeep upkeep;
};

/*
 * Returns an empty instance, with the mutex held and the caller as its writer, or NULL if there is
 * no memory.
 */
struct mafs *instance_new(const struct mafs_allocator *allocator);
/* Takes the shape from fs->volume, and sets up the parts for it. */
int instance_configure(struct mafs *fs, const struct mafs_mount_options *options,
		       struct mafs_message *why);
/*
 * Makes an instance, opens the volume and configures the parts. It reads nothing of the file system
 * yet. On failure nothing is left to free.
 */
int instance_open(const struct mafs_array *array, const struct mafs_mount_options *options,
		  struct mafs **fs, struct mafs_message *why);
/*
 * Frees everything, and writes nothing. The caller must hold the mutex. Unless `last` is NULL, it
 * gets the volume's final counts.
 */
void instance_free(struct mafs *fs, struct mafs_flash_stats *last);

#endif
