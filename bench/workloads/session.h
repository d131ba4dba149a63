/* One run of a workload. It keeps the first failure, and every later call does nothing. */
#ifndef BENCH_WORKLOADS_SESSION_H
#define BENCH_WORKLOADS_SESSION_H

#include "workloads/workloads.h"

#include <stdbool.h>

enum { SESSION_BUFFER_BYTES = 1024 * 1024 };

struct session {
	struct files files;
	struct workload_findings *findings;
	int error;
	uint64_t data_state; /* of the generator */
	uint8_t buffer[SESSION_BUFFER_BYTES], expected[SESSION_BUFFER_BYTES];
};

struct open_file {
	int handle; /* negative if it could not be opened */
	uint64_t offset;
};

/* Keeps `result` if it is the first failure. Returns whether all is well so far. */
bool session_check(struct session *session, int64_t result, const char *call, const char *path);

/* Makes one of the calls of files.h whose first argument is a path. */
#define SESSION_CALL(session, call, ...)                                                           \
	(!(session)->error &&                                                                      \
	 session_check(session,                                                                    \
		       (session)->files.functions->call((session)->files.self, __VA_ARGS__),       \
		       #call, SESSION_FIRST(__VA_ARGS__, 0)))
#define SESSION_FIRST(first, ...) first

struct open_file session_open(struct session *session, const char *path, int flags);
struct open_file session_create(struct session *session, const char *path);
void session_close(struct session *session, struct open_file file);
void session_fsync(struct session *session, struct open_file file);
void session_write(struct session *session, struct open_file *file, const void *data, size_t bytes);
/* Reads `bytes` and compares them with `data`. */
void session_expect(struct session *session, struct open_file *file, const void *data,
		    size_t bytes);

/* These fill the buffer with, write, or expect the generator's next bytes: a multiple of 8. */
void session_generate(struct session *session, uint8_t *to, size_t bytes);
void session_put(struct session *session, struct open_file *file, size_t bytes);
void session_get(struct session *session, struct open_file *file, size_t bytes);

/* The workloads that have a file of their own. */
void run_postmark(struct session *session, const struct workload_call *call);
void run_walk(struct session *session, const struct workload_call *call);
void run_tree(struct session *session, const struct workload_call *call);

#endif
