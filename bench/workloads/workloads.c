/* The table of workloads, and those on one large file, on a log, and on many small files. */
#include "workloads/session.h"

#include "util/number.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { RECORD_BYTES = 4096, RECORDS_PER_FSYNC = 16, CAPACITY_WRITE_BYTES = 65536 };
enum { SMALL_PER_DIRECTORY = 160, SMALL_BYTES = 2048 };

struct short_path {
	char text[64];
};

static void finish(struct session *session, struct open_file file)
{
	session_fsync(session, file);
	session_close(session, file);
}

static void seq_write(struct session *session, const struct workload_call *call)
{
	struct open_file file = session_create(session, "big");

	for (uint64_t i = 0; i < call->amount && !session->error; i++)
		session_put(session, &file, MIB);
	finish(session, file);
}

static void seq_read(struct session *session, const struct workload_call *call)
{
	struct open_file file = session_open(session, "big", O_RDONLY);

	for (uint64_t i = 0; i < call->amount && !session->error; i++)
		session_get(session, &file, MIB);
	session_close(session, file);
}

/*
 * Zipf's law with exponent 0.99, by inverting its continuous form. A prime scatters the ranks, so
 * that the hot records are not neighbours.
 */
static uint64_t zipf_below(uint64_t *state, uint64_t limit)
{
	const double power = 1 - 0.99, uniform = ldexp((double)(random_next(state) >> 11), -53);
	const double rank = pow(1 + uniform * (pow((double)limit + 1, power) - 1), 1 / power) - 1;

	return (uint64_t)rank * UINT64_C(2654435761) % limit;
}

/* Overwrites records of the file that seq-write leaves. */
static void overwrite(struct session *session, const struct workload_call *call,
		      uint64_t (*choose)(uint64_t *state, uint64_t limit))
{
	struct files_status status = { 0 };
	uint64_t place = call->seed;

	if (!SESSION_CALL(session, lstat, "big", &status))
		return;
	const uint64_t records = status.size / RECORD_BYTES;

	if (!records) {
		session_check(session, -ENODATA, "overwrite", "big");
		return;
	}
	struct open_file file = session_open(session, "big", O_WRONLY);

	session->data_state = random_next(&place);
	for (uint64_t i = 1; i <= call->amount * (MIB / RECORD_BYTES) && !session->error; i++) {
		file.offset = choose(&place, records) * RECORD_BYTES;
		session_put(session, &file, RECORD_BYTES);
		if (i % RECORDS_PER_FSYNC == 0)
			session_fsync(session, file);
	}
	session_close(session, file);
}

static void randwrite(struct session *session, const struct workload_call *call)
{
	overwrite(session, call, random_below);
}

static void zipf(struct session *session, const struct workload_call *call)
{
	overwrite(session, call, zipf_below);
}

static void capacity(struct session *session, const struct workload_call *call)
{
	const struct files files = session->files;
	const struct open_file file = session_create(session, "big");
	uint64_t *bytes = &session->findings->bytes;

	(void)call;
	while (!session->error) {
		session_generate(session, session->buffer, CAPACITY_WRITE_BYTES);
		const ssize_t done = files.functions->write(
			files.self, file.handle, session->buffer, CAPACITY_WRITE_BYTES, *bytes);

		if (done == -ENOSPC)
			break;
		if (session_check(session, done ? done : -EIO, "write", "big"))
			*bytes += (uint64_t)done;
	}
	finish(session, file);
}

static void append_synced(struct session *session, uint64_t count, size_t bytes)
{
	struct open_file file =
		session_open(session, "log", O_WRONLY | O_CREAT | O_EXCL | O_APPEND);

	for (uint64_t i = 0; i < count && !session->error; i++) {
		session_put(session, &file, bytes);
		session_fsync(session, file);
	}
	session_close(session, file);
}

static void logger(struct session *session, const struct workload_call *call)
{
	append_synced(session, call->amount, 64);
}

static void sync4k(struct session *session, const struct workload_call *call)
{
	append_synced(session, call->amount, RECORD_BYTES);
}

static void replace(struct session *session, const struct workload_call *call)
{
	const struct open_file directory = session_open(session, ".", O_RDONLY | O_DIRECTORY);

	for (uint64_t i = 0; i < call->amount && !session->error; i++) {
		struct open_file file = session_create(session, "config.tmp");

		session_put(session, &file, KIB);
		finish(session, file);
		if (SESSION_CALL(session, rename, "config.tmp", "config"))
			session_fsync(session, directory);
	}
	session_close(session, directory);
}

static struct short_path small_directory(uint64_t index)
{
	struct short_path path;

	snprintf(path.text, sizeof(path.text), "d%02" PRIu64, index / SMALL_PER_DIRECTORY);
	return path;
}

static struct short_path small_file(uint64_t index)
{
	struct short_path path;

	snprintf(path.text, sizeof(path.text), "d%02" PRIu64 "/f%05" PRIu64,
		 index / SMALL_PER_DIRECTORY, index);
	return path;
}

static void small_create(struct session *session, const struct workload_call *call)
{
	for (uint64_t i = 0; i < call->amount && !session->error; i++) {
		if (i % SMALL_PER_DIRECTORY == 0)
			(void)SESSION_CALL(session, mkdir, small_directory(i).text);
		struct open_file file = session_create(session, small_file(i).text);

		session->data_state = i;
		session_put(session, &file, SMALL_BYTES);
		session_close(session, file);
	}
}

static void small_check(struct session *session, uint64_t index)
{
	struct open_file file = session_open(session, small_file(index).text, O_RDONLY);

	session->data_state = index;
	session_get(session, &file, SMALL_BYTES);
	session_close(session, file);
}

static void small_read(struct session *session, const struct workload_call *call)
{
	uint64_t choice = 2;

	for (uint32_t i = 0; i < SMALL_SAMPLES && !session->error; i++)
		small_check(session, random_below(&choice, call->amount));
}

static void small_read_one(struct session *session, const struct workload_call *call)
{
	small_check(session, mix64(call->seed) % call->amount);
}

static void small_verify(struct session *session, const struct workload_call *call)
{
	for (uint64_t i = 0; i < call->amount && !session->error; i++)
		small_check(session, i);
}

static void small_delete(struct session *session, const struct workload_call *call)
{
	for (uint64_t i = 0; i < call->amount; i++) {
		if (!SESSION_CALL(session, unlink, small_file(i).text))
			return;
		if ((i + 1) % SMALL_PER_DIRECTORY == 0)
			(void)SESSION_CALL(session, rmdir, small_directory(i).text);
	}
}

/* Files of 8 bytes: the first half in one directory, the rest in directories of 1,000. */
static void crowd(struct session *session, const struct workload_call *call)
{
	const uint64_t half = call->amount / 2;
	struct short_path path;

	for (uint64_t i = 0; i < call->amount && !session->error; i++) {
		const uint64_t directory = i < half ? 0 : 1 + (i - half) / 1000;
		const size_t length =
			(size_t)snprintf(path.text, sizeof(path.text), "c%" PRIu64, directory);

		if (i == 0 || (i >= half && (i - half) % 1000 == 0))
			(void)SESSION_CALL(session, mkdir, path.text);
		snprintf(path.text + length, sizeof(path.text) - length, "/f%07" PRIu64, i);
		struct open_file file = session_create(session, path.text);

		session_put(session, &file, 8);
		session_close(session, file);
	}
}

static void used(struct session *session, const struct workload_call *call)
{
	const struct files files = session->files;

	(void)call;
	session_check(session, files.functions->used_bytes(files.self, &session->findings->bytes),
		      "statfs", "");
}

static const struct workload workloads[] = {
	{ "seq-write", seq_write, 64, "[MIB]" },
	{ "seq-read", seq_read, 64, "[MIB]" },
	{ "randwrite", randwrite, 64, "[MIB [SEED]]" },
	{ "zipf", zipf, 64, "[MIB [SEED]]" },
	{ "capacity", capacity, 0, "" },
	{ "logger", logger, 2000, "[APPENDS]" },
	{ "sync4k", sync4k, 2000, "[APPENDS]" },
	{ "replace", replace, 1000, "[TIMES]" },
	{ "small-create", small_create, SMALL_FILES, "[FILES]" },
	{ "small-read", small_read, SMALL_FILES, "[FILES]" },
	{ "small-read-one", small_read_one, SMALL_FILES, "[FILES [SEED]]" },
	{ "small-verify", small_verify, SMALL_FILES, "[FILES]" },
	{ "small-delete", small_delete, SMALL_FILES, "[FILES]" },
	{ "crowd", crowd, 1000000, "[FILES]" },
	{ "postmark", run_postmark, 3000, "[TRANSACTIONS]" },
	{ "walk", run_walk, 0, "" },
	{ "tree", run_tree, 0, "SOURCE_DIRECTORY" },
	{ "used", used, 0, "" },
};

const struct workload *workload_at(size_t index)
{
	return index < COUNT_OF(workloads) ? &workloads[index] : NULL;
}

static const struct workload *workload_named(const char *name)
{
	for (size_t i = 0; i < COUNT_OF(workloads); i++) {
		if (strcmp(workloads[i].name, name) == 0)
			return &workloads[i];
	}
	return NULL;
}

int workload_run(struct files files, struct workload_call call, struct workload_findings *findings)
{
	const struct workload *workload = workload_named(call.name);

	*findings = (struct workload_findings){ 0 };
	if (!workload)
		return -EINVAL;
	struct session *session = calloc(1, sizeof(*session));

	if (!session)
		return -ENOMEM;
	session->files = files;
	session->findings = findings;
	session->data_state = 1;
	if (!call.amount)
		call.amount = workload->usual_amount;
	workload->run(session, &call);
	const int error = session->error;

	free(session);
	return error;
}
