#include "fuzz_replay.h"

#include "replay/canon.h"
#include "replay/survey.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Small enough that a short log makes names be forgotten. */
enum { NAMES_BUDGET_BYTES = 2048, OPENED = 1 };

static void require(bool condition)
{
	if (!condition)
		abort();
}

static void check_path(const char *path)
{
	char clean[PATH_MAX];

	require(canon_clean(clean, path) && strcmp(clean, path) == 0 && !canon_is_system(path));
}

static void check_side(const struct side *side)
{
	if (side->path)
		check_path(side->path);
	require(!side->handle || side->handle->fd == OPENED);
	require(side->offset <= INT64_MAX);
}

static int check_action(void *context, const struct action *action)
{
	long *open_handles = context;

	if (action->op == OP_OPEN) {
		action->first.handle->fd = OPENED;
		++*open_handles;
	}
	check_side(&action->first);
	check_side(&action->second);
	if (action->op == OP_CLOSE) {
		free(action->first.handle);
		--*open_handles;
	}
	return 0;
}

static int check_file(void *context, const struct traced_file *file)
{
	(void)context;
	check_path(file->initial_path);
	require(file->initial_bytes <= INT64_MAX && file->read_from <= file->read_to);
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	const int fd = memfd_create("log", 0);
	char cwd[PATH_MAX];
	long open_handles = 0;
	const struct follow_options options = { .cwd = cwd,
						.only = "/",
						.names_budget_bytes = NAMES_BUDGET_BYTES,
						.listener = { check_file, NULL },
						.sink = { check_action, &open_handles } };
	struct follow_counts counts;
	struct log_facts facts;

	require(fd >= 0 && write(fd, data, bytes) == (ssize_t)bytes);
	if (survey_log(fd, &facts, cwd) == 0)
		require(follow_log(fd, &options, &counts) == 0 && open_handles == 0);
	close(fd);
	return 0;
}
