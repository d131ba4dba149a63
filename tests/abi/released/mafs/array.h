/* Looking after an array of chips that is not mounted. */
#ifndef MAFS_ARRAY_H
#define MAFS_ARRAY_H

#include <mafs/mafs.h>

/* Zero it before filling it in. */
struct mafs_rebuild_options {
	const struct mafs_allocator *allocator;
	/* Optional. Called from the caller's thread after each segment. */
	void (*progress)(void *context, uint64_t done, uint64_t total);
	void *context;
};

struct mafs_rebuild_result {
	bool needed;   /* false if every chip was sound, and so was left alone */
	uint32_t chip; /* the one to rebuild: its index in the caller's array */
	uint64_t pages;
	/*
	 * Of those, the pages that parity could not give. A power cut leaves a few such where no
	 * data is; a second fault leaves them where some may be.
	 */
	uint64_t lost_pages;
};

/*
 * Restores the member that a volume with parity has lost. In its place `array` has a blank chip,
 * or the member itself if that answers again; either is erased. After a power cut, call it again.
 * `options` and `why` may be NULL.
 *
 * -ENODEV: result->chip is still dead, and the rest are fit to rebuild it once it is replaced.
 * -ENOTSUP: the volume has no parity. Other errors are as from mafs_mount().
 */
MAFS_API int mafs_rebuild(const struct mafs_array *array,
			  const struct mafs_rebuild_options *options,
			  struct mafs_rebuild_result *result, struct mafs_message *why);

#endif
