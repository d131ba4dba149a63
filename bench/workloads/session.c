#include "workloads/session.h"

#include "util/number.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>

bool session_check(struct session *session, int64_t result, const char *call, const char *path)
{
	if (result < 0 && !session->error) {
		session->error = (int)result;
		snprintf(session->findings->failure, WORKLOAD_FAILURE_BYTES, "%s%s%.80s: %s", call,
			 *path ? " " : "", path,
			 result == -EILSEQ ? "wrong data" : strerror((int)-result));
	}
	return !session->error;
}

struct open_file session_open(struct session *session, const char *path, int flags)
{
	struct open_file file = { .handle = -1 };

	if (!session->error) {
		file.handle = session->files.functions->open(session->files.self, path, flags);
		session_check(session, file.handle, "open", path);
	}
	return file;
}

struct open_file session_create(struct session *session, const char *path)
{
	return session_open(session, path, O_WRONLY | O_CREAT | O_EXCL);
}

void session_close(struct session *session, struct open_file file)
{
	const struct files files = session->files;

	if (file.handle >= 0)
		session_check(session, files.functions->close(files.self, file.handle), "close",
			      "");
}

void session_fsync(struct session *session, struct open_file file)
{
	const struct files files = session->files;

	if (!session->error)
		session_check(session, files.functions->fsync(files.self, file.handle), "fsync",
			      "");
}

void session_write(struct session *session, struct open_file *file, const void *data, size_t bytes)
{
	const struct files files = session->files;

	if (session->error)
		return;
	const ssize_t done =
		files.functions->write(files.self, file->handle, data, bytes, file->offset);

	session_check(session, done < 0 || (size_t)done == bytes ? done : -ENOSPC, "write", "");
	file->offset += bytes;
}

void session_expect(struct session *session, struct open_file *file, const void *data, size_t bytes)
{
	const struct files files = session->files;

	if (session->error)
		return;
	ssize_t done = files.functions->read(files.self, file->handle, session->buffer, bytes,
					     file->offset);

	if (done >= 0 && ((size_t)done != bytes || memcmp(session->buffer, data, bytes) != 0))
		done = -EILSEQ;
	session_check(session, done, "read", "");
	file->offset += bytes;
}

void session_generate(struct session *session, uint8_t *to, size_t bytes)
{
	uint64_t state = session->data_state;

	for (size_t i = 0; i < bytes; i += sizeof(state)) {
		const uint64_t word = random_next(&state);

		memcpy(to + i, &word, sizeof(word));
	}
	session->data_state = state;
}

void session_put(struct session *session, struct open_file *file, size_t bytes)
{
	session_generate(session, session->buffer, bytes);
	session_write(session, file, session->buffer, bytes);
}

void session_get(struct session *session, struct open_file *file, size_t bytes)
{
	session_generate(session, session->expected, bytes);
	session_expect(session, file, session->expected, bytes);
}
