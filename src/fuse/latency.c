#include "fuse/latency.h"

#include <linux/fuse.h>
#include <pthread.h>
#include <stdlib.h>

#include "fuse/trace_json.h"
#include "mtdarray/volume.h"
#include "util/clock.h"
#include "util/number.h"

enum { MAX_OPCODES = 5 };

/* The last kind takes every opcode that no other has. */
static const struct {
	const char *name;
	uint32_t opcodes[MAX_OPCODES];
} kinds[] = {
	{ "read", { FUSE_READ } },
	{ "write", { FUSE_WRITE } },
	{ "fsync", { FUSE_FSYNC, FUSE_FSYNCDIR } },
	{ "lookup", { FUSE_LOOKUP } },
	{ "open", { FUSE_OPEN, FUSE_OPENDIR } },
	{ "create", { FUSE_CREATE, FUSE_MKNOD, FUSE_MKDIR, FUSE_SYMLINK, FUSE_LINK } },
	{ "remove", { FUSE_UNLINK, FUSE_RMDIR } },
	{ "rename", { FUSE_RENAME, FUSE_RENAME2 } },
	{ "readdir", { FUSE_READDIR, FUSE_READDIRPLUS } },
	{ "getattr", { FUSE_GETATTR } },
	{ "setattr", { FUSE_SETATTR } },
	{ "xattr", { FUSE_GETXATTR, FUSE_LISTXATTR, FUSE_SETXATTR, FUSE_REMOVEXATTR } },
	{ "other", { 0 } },
};

struct latencies {
	struct volume *model;
	pthread_mutex_t lock; /* guards the rest */
	struct histogram times[COUNT_OF(kinds)];
	uint64_t total_ns[COUNT_OF(kinds)];
};

/* The request that this thread serves. libfuse gives a handler no other way to reach it. */
static _Thread_local struct {
	struct latencies *latencies; /* NULL if none is being timed */
	size_t kind;
	uint64_t start_ns;
} serving;

struct latencies *latencies_create(struct volume *model)
{
	struct latencies *latencies = calloc(1, sizeof(*latencies));

	if (!latencies)
		return NULL;
	latencies->model = model;
	pthread_mutex_init(&latencies->lock, NULL);
	return latencies;
}

void latencies_destroy(struct latencies *latencies)
{
	if (latencies)
		pthread_mutex_destroy(&latencies->lock);
	free(latencies);
}

static size_t kind_of(uint32_t opcode)
{
	for (size_t kind = 0; kind < COUNT_OF(kinds); kind++)
		for (size_t i = 0; i < MAX_OPCODES; i++)
			if (kinds[kind].opcodes[i] == opcode)
				return kind;
	return COUNT_OF(kinds) - 1;
}

static uint64_t now_ns(const struct latencies *latencies)
{
	return latencies->model ? volume_now_ns(latencies->model) : clock_now_ns();
}

void latency_begin(struct latencies *latencies, uint32_t opcode)
{
	serving.latencies = latencies;
	serving.kind = kind_of(opcode);
	serving.start_ns = now_ns(latencies);
}

void latency_end(void)
{
	struct latencies *latencies = serving.latencies;

	if (!latencies)
		return;
	const uint64_t taken_ns = now_ns(latencies) - serving.start_ns;

	serving.latencies = NULL;
	pthread_mutex_lock(&latencies->lock);
	histogram_add(&latencies->times[serving.kind], taken_ns);
	latencies->total_ns[serving.kind] += taken_ns;
	pthread_mutex_unlock(&latencies->lock);
}

static json_t *kind_json(const struct histogram *times, uint64_t total_ns)
{
	json_t *json = trace_percentiles_json(times);

	json_object_set_new(json, "count", json_integer((json_int_t)times->count));
	json_object_set_new(json, "total_us", json_integer((json_int_t)(total_ns / NS_PER_US)));
	return json;
}

json_t *latencies_json(struct latencies *latencies)
{
	json_t *calls = json_object();

	if (!latencies)
		return calls;
	pthread_mutex_lock(&latencies->lock);
	for (size_t i = 0; i < COUNT_OF(kinds); i++)
		if (latencies->times[i].count)
			json_object_set_new(
				calls, kinds[i].name,
				kind_json(&latencies->times[i], latencies->total_ns[i]));
	pthread_mutex_unlock(&latencies->lock);
	return calls;
}
