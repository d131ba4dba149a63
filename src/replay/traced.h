/*
 * A file of the traced system, and what the log gives away of its state before the log began.
 *
 * Its size is max(initial_bytes + appended_bytes, written_end). Seeing it any larger, in a stat, a
 * seek or a read, proves that `initial_bytes` was larger.
 */
#ifndef MAFS_REPLAY_TRACED_H
#define MAFS_REPLAY_TRACED_H

#include "replay/call.h"

struct traced_file {
	uint64_t id;
	enum file_type type;
	bool existed;  /* before the log began */
	bool changed;  /* by the log */
	bool followed; /* a call that follows links ended here, so it is none */
	bool exact;    /* the log has set its size, which so says no more about `initial_bytes` */
	uint64_t initial_bytes, appended_bytes, written_end;
	uint64_t kept;               /* of the initial bytes, after the truncations so far */
	uint64_t read_from, read_to; /* the initial bytes that were read */

	/* These belong to namespace.c. */
	uint32_t references, links, children;
	struct name *name;  /* one of its names, or NULL */
	char *initial_path; /* its path when the log began; NULL if that is lost */
	char *target;       /* of a link; NULL if the log has not shown it */
};

/* The first evidence wins. */
void traced_learn_type(struct traced_file *file, enum file_type type);
/* Overrules the guess that a name which mkdir found taken is a directory's. */
void traced_learn_not_directory(struct traced_file *file);
void traced_learn_followed(struct traced_file *file);
/* It is at least this large now. */
void traced_learn_size(struct traced_file *file, uint64_t size);

uint64_t traced_size(const struct traced_file *file);
void traced_read(struct traced_file *file, uint64_t offset, uint64_t bytes);
void traced_write(struct traced_file *file, uint64_t offset, uint64_t bytes);
void traced_append(struct traced_file *file, uint64_t bytes);
void traced_truncate(struct traced_file *file, uint64_t size);

#endif
