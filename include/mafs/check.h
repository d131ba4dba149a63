/*
 * Checking and repairing a file system that is not mounted. docs/manual/fsck.md says what is
 * checked, and what a repair does about each kind of damage.
 */
#ifndef MAFS_CHECK_H
#define MAFS_CHECK_H

#include <mafs/mafs.h>

enum mafs_finding_kind {
	MAFS_FINDING_PROBLEM,
	MAFS_FINDING_NOTE, /* needs no repair: what a power cut leaves, or data known to be lost */
	MAFS_FINDING_ACTION, /* something that a repair did */
};

/* The strings last only for the callback. */
struct mafs_finding {
	enum mafs_finding_kind kind;
	uint64_t ino; /* 0 unless it is about one file */
	/*
	 * NULL unless it is about one file. Begins with "/"; or with "#N" if inode N, the file or a
	 * directory above it, has no name; or with "..." if it is too long. Names hold any bytes.
	 */
	const char *path;
	const char *text;
};

struct mafs_check_options {
	void (*report)(void *context, const struct mafs_finding *finding);
	/* `done` reaches `total` at the end of each check. `total` grows if flash must be scanned.
	 */
	void (*progress)(void *context, uint64_t done, uint64_t total);
	void *context;
	const struct mafs_allocator *allocator;
};

struct mafs_check_result {
	uint64_t problems;
	uint64_t damaged_files; /* that have lost data, attributes or entries, now or earlier */
	uint64_t inodes, directories, file_bytes;
	uint64_t heap_peak_bytes;
	bool needs_recovery; /* the next mount has work left from a power cut, which is no problem
			      */
};

/*
 * Reads all metadata and file data, and writes nothing. Returns 0 if it came to the end, whatever
 * it found; otherwise an error as mafs_mount(). `options` and `why` may be NULL.
 */
MAFS_API int mafs_check(const struct mafs_array *array, const struct mafs_check_options *options,
			struct mafs_check_result *result, struct mafs_message *why)
	MAFS_REVISED(mafs_check);

/*
 * Checks, and if there are problems mends them and checks again. Returns 0 only if the volume is
 * then clean; result->problems says how many there were. After a cut, call it again. It recovers
 * from an earlier cut as a mount would, and rewrites what has begun to decay, which is no problem.
 * -ENOSPC: too few segments are free.
 */
MAFS_API int mafs_repair(const struct mafs_array *array, const struct mafs_check_options *options,
			 struct mafs_check_result *result, struct mafs_message *why)
	MAFS_REVISED(mafs_repair);

#endif
