#include "replay/join.h"

#include "replay/call_table.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* A log may never resume a call, so what is kept while waiting for one has these bounds. */
enum { MAX_BYTES = 32 * 1024 * 1024, MAX_UNFINISHED = 4096 };

void join_init(struct join *join)
{
	*join = (struct join){ 0 };
	list_init(&join->unfinished);
	list_init(&join->ready);
}

static bool is_unfinished(const struct joined *call)
{
	return !list_is_empty(&call->in_unfinished);
}

void join_free(struct join *join, struct joined *call)
{
	join->unfinished_count -= is_unfinished(call);
	join->bytes -= sizeof(*call) + strlen(call->text);
	list_remove(&call->in_unfinished);
	list_remove(&call->in_ready);
	free(call->text);
	free(call);
}

static void drop(struct join *join, struct joined *call)
{
	join->dropped++;
	join_free(join, call);
}

static void drop_oldest(struct join *join)
{
	join->unfinished_count--;
	drop(join, container_of(list_pop(&join->unfinished), struct joined, in_unfinished));
}

void join_end(struct join *join)
{
	while (!list_is_empty(&join->unfinished))
		drop_oldest(join);
}

struct joined *join_next(struct join *join)
{
	if (list_is_empty(&join->ready) ||
	    is_unfinished(container_of(join->ready.next, struct joined, in_ready)))
		return NULL;
	return container_of(list_pop(&join->ready), struct joined, in_ready);
}

void join_destroy(struct join *join)
{
	join_end(join);
	for (struct joined *call; (call = join_next(join));)
		join_free(join, call);
}

static struct joined *unfinished_of(const struct join *join, uint32_t pid)
{
	list_for_each (link, &join->unfinished) {
		struct joined *call = container_of(link, struct joined, in_unfinished);

		if (call->pid == pid)
			return call;
	}
	return NULL;
}

/* Keeps a copy of a whole call, or of the first half of one. */
static int add(struct join *join, const struct line *line, const char *text, uint64_t number)
{
	struct joined *call = malloc(sizeof(*call));
	char *copy = strdup(text);

	if (!call || !copy) {
		free(call);
		free(copy);
		return -ENOMEM;
	}
	*call = (struct joined){
		.pid = line->pid, .line = number, .start_ns = line->time_ns, .text = copy
	};
	join->bytes += sizeof(*call) + strlen(copy);
	list_init(&call->in_unfinished);
	list_init(&call->in_ready);
	if (line->kind != LINE_UNFINISHED) {
		list_append(&join->ready, &call->in_ready);
		return 0;
	}
	const enum op op = call_form(call_find(line->name, line->name_bytes))->op;

	list_append(&join->unfinished, &call->in_unfinished);
	join->unfinished_count++;
	/*
	 * op == OP_CLONE)| These keep their place in the order, and hold up later calls until they
	 * are resumed.
	 */
	if (op == OP_CLOSE || op == OP_CLONE)
		list_append(&join->ready, &call->in_ready);
	return 0;
}

/*
 * Finds the unfinished call that a line resumes. When strace writes to standard error, lines have a
 * pid only while several processes are alive, so one of the halves may lack it.
 */
static struct joined *first_half(const struct join *join, const struct line *line)
{
	struct joined *found = NULL;

	list_for_each (link, &join->unfinished) {
		struct joined *call = container_of(link, struct joined, in_unfinished);

		if (strncmp(call->text, line->name, line->name_bytes) != 0 ||
		    call->text[line->name_bytes] != '(')
			continue;
		if (call->pid == line->pid)
			return call;
		if (call->pid == 0 || line->pid == 0)
			found = call;
	}
	return found;
}

/* Appends the second half to the first. The call is then whole, and ready if it was not already. */
static int resume(struct join *join, const struct line *line)
{
	struct joined *call = first_half(join, line);

	if (!call) {
		join->dropped++;
		return 0;
	}
	const size_t head_bytes = strlen(call->text), tail_bytes = strlen(line->body);
	char *whole = realloc(call->text, head_bytes + tail_bytes + 1);

	if (!whole)
		return -ENOMEM;
	memcpy(whole + head_bytes, line->body, tail_bytes + 1);
	call->text = whole;
	join->bytes += tail_bytes;
	if (line->pid != 0)
		call->pid = line->pid;
	list_remove(&call->in_unfinished);
	join->unfinished_count--;
	if (list_is_empty(&call->in_ready))
		list_append(&join->ready, &call->in_ready);
	return 0;
}

/* A task is in one call at a time, so when it begins another the last will never be resumed. */
static void abandon(struct join *join, uint32_t pid)
{
	struct joined *call = unfinished_of(join, pid);

	if (call)
		drop(join, call);
}

/*
 * Passes the end of a task on as a call of exit, so that later stages need only know calls. When a
 * thread runs execve, it takes over the process's pid, and it is the thread's own pid that ends.
 */
static int end_process(struct join *join, struct line line, uint64_t number)
{
	const bool superseded = line.kind == LINE_SUPERSEDED && line.other_pid != line.pid;
	struct joined *last = unfinished_of(join, line.pid);
	struct joined *exec = superseded ? unfinished_of(join, line.other_pid) : NULL;

	if (exec)
		exec->pid = line.pid;
	if (last)
		drop(join, last);
	if (superseded)
		line.pid = line.other_pid;
	return line.pid == 0 ? 0 : add(join, &line, "exit() = 0", number);
}

int join_add(struct join *join, const struct line *line, uint64_t number)
{
	while (!list_is_empty(&join->unfinished) &&
	       (join->bytes > MAX_BYTES || join->unfinished_count > MAX_UNFINISHED))
		drop_oldest(join);
	switch (line->kind) {
	case LINE_UNFINISHED:
		abandon(join, line->pid);
		return add(join, line, line->body, number);
	case LINE_CALL:
		return add(join, line, line->body, number);
	case LINE_RESUMED:
		return resume(join, line);
	case LINE_DETACHED:
		join->dropped++;
		return 0;
	case LINE_EXIT:
	case LINE_SUPERSEDED:
		return end_process(join, *line, number);
	default:
		return 0;
	}
}
