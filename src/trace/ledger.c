#include "trace/ledger.h"

#include <stdlib.h>
#include <string.h>

#include "trace/table.h"
#include "util/bytes.h"
#include "util/number.h"

/* An origin, from the lowest bit: process row, file row, and that file row's generation. */
enum { FILE_SHIFT = 11, GENERATION_SHIFT = 23, GENERATIONS = 1 << (32 - GENERATION_SHIFT) };
_Static_assert(LEDGER_PROCESSES == 1 << FILE_SHIFT, "process rows fill their field");
_Static_assert(LEDGER_FILES == 1 << (GENERATION_SHIFT - FILE_SHIFT), "file rows fill their field");

enum { ROW_NONE, ROW_OTHER, FIXED_ROWS };
enum { PROCESS_PROBES = 64, FILE_WAYS = 8 };
/* In a file's weight, an operation counts as a small page of bytes. */
enum { OP_WEIGHT = MAFS_MIN_PAGE_BYTES };

struct process {
	char name[LEDGER_PROCESS_BYTES];
	uint32_t pid;
	struct ledger_usage usage;
};

struct file {
	char *path;
	uint64_t hash;
	/*
	 * The lightest file of a set makes room for a new one, which inherits its weight (the
	 * Space-Saving rule), so that a busy newcomer gets in and passing files displace each
	 * other.
	 */
	uint64_t weight;
	uint32_t generation;
	struct ledger_usage usage;
};

struct ledger {
	struct process processes[LEDGER_PROCESSES];
	struct file files[LEDGER_FILES]; /* the first set holds only the fixed rows */
};

struct ledger *ledger_create(void)
{
	return table_create(sizeof(struct ledger));
}

void ledger_destroy(struct ledger *ledger)
{
	for (size_t i = 0; ledger && i < LEDGER_FILES; i++)
		free(ledger->files[i].path);
	free(ledger);
}

void ledger_reset(struct ledger *ledger)
{
	for (size_t i = 0; i < LEDGER_PROCESSES; i++)
		ledger->processes[i].usage = (struct ledger_usage){ 0 };
	for (size_t i = 0; i < LEDGER_FILES; i++) {
		ledger->files[i].usage = (struct ledger_usage){ 0 };
		ledger->files[i].weight = 0;
	}
}

uint32_t ledger_process(struct ledger *ledger, const char *name, uint32_t pid)
{
	char text[LEDGER_PROCESS_BYTES];

	if (!*name)
		name = "(unnamed)";
	text_escape(text, sizeof(text), name, strlen(name));
	const uint64_t hash = text_hash(text);

	for (uint32_t probe = 0; probe < PROCESS_PROBES; probe++) {
		const uint32_t row =
			FIXED_ROWS + (uint32_t)((hash + probe) % (LEDGER_PROCESSES - FIXED_ROWS));
		struct process *process = &ledger->processes[row];

		if (!process->name[0])
			memcpy(process->name, text, strlen(text) + 1);
		if (strcmp(process->name, text) == 0) {
			process->pid = pid;
			return row;
		}
	}
	return ROW_OTHER;
}

static void usage_add(struct ledger_usage *to, const struct ledger_usage *usage)
{
	for (size_t kind = 0; kind < TRACE_KINDS; kind++)
		to->ops[kind] += usage->ops[kind];
	to->bytes_read += usage->bytes_read;
	to->bytes_written += usage->bytes_written;
}

static uint32_t file_origin(const struct ledger *ledger, const struct file *file)
{
	const uint32_t row = (uint32_t)(file - ledger->files);

	return row << FILE_SHIFT | file->generation << GENERATION_SHIFT;
}

static void replace_file(struct ledger *ledger, struct file *file, char *path, uint64_t hash)
{
	usage_add(&ledger->files[ROW_OTHER].usage, &file->usage);
	free(file->path);
	file->path = path;
	file->hash = hash;
	file->weight += OP_WEIGHT;
	file->generation = (file->generation + 1) % GENERATIONS;
	file->usage = (struct ledger_usage){ 0 };
}

uint32_t ledger_file(struct ledger *ledger, const char *path, uint32_t *displaced)
{
	const uint64_t hash = text_hash(path);
	struct file *set = &ledger->files[(1 + hash % (LEDGER_FILES / FILE_WAYS - 1)) * FILE_WAYS];
	struct file *lightest = set;

	*displaced = 0;
	for (struct file *file = set; file < set + FILE_WAYS; file++) {
		if (file->hash == hash && file->path && strcmp(file->path, path) == 0)
			return file_origin(ledger, file);
		if (file->weight < lightest->weight)
			lightest = file;
	}
	char *copy = strdup(path);

	if (!copy)
		return ROW_OTHER << FILE_SHIFT;
	if (lightest->path)
		*displaced = file_origin(ledger, lightest);
	replace_file(ledger, lightest, copy, hash);
	return file_origin(ledger, lightest);
}

static uint32_t file_row(const struct ledger *ledger, uint32_t origin)
{
	const uint32_t row = (origin >> FILE_SHIFT) % LEDGER_FILES;

	return ledger->files[row].generation == origin >> GENERATION_SHIFT ? row : ROW_OTHER;
}

bool ledger_holds_file(const struct ledger *ledger, uint32_t origin)
{
	return file_row(ledger, origin) >= FIXED_ROWS;
}

void ledger_charge(struct ledger *ledger, uint32_t origin, const struct ledger_usage *usage)
{
	struct file *file = &ledger->files[file_row(ledger, origin)];

	usage_add(&ledger->processes[origin % LEDGER_PROCESSES].usage, usage);
	usage_add(&file->usage, usage);
	file->weight += usage->bytes_written +
			(usage->ops[MAFS_OP_READ] + usage->ops[MAFS_OP_PROGRAM]) * OP_WEIGHT;
}

const char *ledger_process_name(const struct ledger *ledger, uint32_t origin)
{
	const uint32_t row = origin % LEDGER_PROCESSES;

	if (row < FIXED_ROWS)
		return row == ROW_NONE ? "(mafs)" : "(other)";
	return ledger->processes[row].name;
}

/* False for a row with nothing to show. */
static bool get_row(const struct ledger *ledger, enum ledger_table table, uint32_t index,
		    struct ledger_row *row)
{
	if (table == LEDGER_BY_PROCESS) {
		const struct process *process = &ledger->processes[index];

		*row = (struct ledger_row){ ledger_process_name(ledger, index), process->pid,
					    process->usage };
	} else {
		const struct file *file = &ledger->files[index];

		*row = (struct ledger_row){ file->path, 0, file->usage };
		if (index < FIXED_ROWS)
			row->name = index == ROW_NONE ? "(no file)" : "(other)";
	}
	return row->name && !bytes_all(&row->usage, sizeof(row->usage), 0);
}

struct ledger_row *ledger_copy(const struct ledger *ledger, enum ledger_table table, size_t *count)
{
	const uint32_t size = table == LEDGER_BY_PROCESS ? LEDGER_PROCESSES : LEDGER_FILES;
	size_t used = 0, name_bytes = 1;
	struct ledger_row row;

	for (uint32_t i = 0; i < size; i++) {
		if (get_row(ledger, table, i, &row)) {
			used++;
			name_bytes += strlen(row.name) + 1;
		}
	}
	struct ledger_row *rows = malloc(used * sizeof(*rows) + name_bytes);

	*count = 0;
	if (!rows)
		return NULL;
	char *names = (char *)(rows + used);

	for (uint32_t i = 0; i < size; i++) {
		if (get_row(ledger, table, i, &row)) {
			rows[*count] = row;
			rows[(*count)++].name = names;
			names = stpcpy(names, row.name) + 1;
		}
	}
	return rows;
}

static int descending(uint64_t a, uint64_t b)
{
	return (a < b) - (a > b);
}

static int compare_rows(const void *left, const void *right)
{
	const struct ledger_row *a = left, *b = right;
	int order = descending(a->usage.ops[MAFS_OP_PROGRAM], b->usage.ops[MAFS_OP_PROGRAM]);

	if (!order)
		order = descending(a->usage.bytes_written, b->usage.bytes_written);
	if (!order)
		order = descending(a->usage.ops[MAFS_OP_READ], b->usage.ops[MAFS_OP_READ]);
	return order ? order : strcmp(a->name, b->name);
}

void ledger_sort(struct ledger_row *rows, size_t count)
{
	qsort(rows, count, sizeof(*rows), compare_rows);
}
