/*
 * A file of the traced system, and what the log gives away of its state before the log began.
 *
 * Its size is max(initial_bytes + appended_bytes, written_end). If a stat, a seek or a read shows
 * it to be larger, `initial_bytes` must have been larger. For example, if a log appends 100 bytes
 * to a file and a stat then shows 4,196, the file has to be prepared with 4,096.
 */
#ifndef MAFS_REPLAY_TRACED_H
#define MAFS_REPLAY_TRACED_H

#include "replay/call.h"

struct traced_file {
	uint64_t id;
	enum file_type type;
	bool existed; /* before the log began */
	bool changed; /* by the log */
	/* A call that follows links ended at this file, so it is not a link. */
	bool followed;
	/* The log has set its size, so later sizes say nothing about `initial_bytes`. */
	bool exact;
	uint64_t initial_bytes, appended_bytes, written_end;
	uint64_t kept;               /* initial bytes that truncations have left */
	uint64_t read_from, read_to; /* the initial bytes that were read */

	/* These belong to namespace.c. */
	uint32_t references, links, children;
	struct name *name;  /* one of its names, or NULL */
	char *initial_path; /* its path when the log began; NULL if that is lost */
	char *target;       /* of a link; NULL if the log has not shown it */
};

/* Sets the file's type, unless that is known already. */
void traced_learn_type(struct traced_file *file, enum file_type type);
/* This overrules the guess that a name on which mkdir failed with EEXIST is a directory's. */
void traced_learn_not_directory(struct traced_file *file);
void traced_learn_followed(struct traced_file *file);
/* Notes that the file is at least this large now. */
void traced_learn_size(struct traced_file *file, uint64_t size);

uint64_t traced_size(const struct traced_file *file);
/* These note what the log does to the file. */
void traced_read(struct traced_file *file, uint64_t offset, uint64_t bytes);
void traced_write(struct traced_file *file, uint64_t offset, uint64_t bytes);
void traced_append(struct traced_file *file, uint64_t bytes);
void traced_truncate(struct traced_file *file, uint64_t size);

#endif
