#include "trace/ledger.h"

#include <stdlib.h>
#include <string.h>

#include "util/bytes.h"
#include "util/number.h"

/* An origin, from the lowest bit: process row, file row, and that file row's generation. */
enum { FILE_SHIFT = 11, GENERATION_SHIFT = 23, GENERATIONS = 1 << (32 - GENERATION_SHIFT) };
_Static_assert(LEDGER_PROCESSES == 1 << FILE_SHIFT, "process rows fill their field");
_Static_assert(LEDGER_FILES == 1 << (GENERATION_SHIFT - FILE_SHIFT), "file rows fill their field");

enum { ROW_NONE, ROW_OTHER, FIXED_ROWS };
enum { PROCESS_PROBES = 64, FILE_WAYS = 8, SHOWN_PATH_BYTES = 1024 };
enum { ROOM_BYTES = 76 }; /* makes a file's row exactly two cache lines */
/* In a file's weight, an operation counts as a small page of bytes. */
enum { OP_WEIGHT = MAFS_MIN_PAGE_BYTES };

struct process_account {
	char name[LEDGER_PROCESS_BYTES];
	uint32_t pid;
	struct ledger_usage usage;
};

struct file_account {
	_Alignas(TABLE_LINE_BYTES) char *path; /* not escaped: most are never shown */
	struct ledger_usage usage;
	uint32_t holder;
	char room[ROOM_BYTES];
};

struct file_key {
	uint16_t tag; /* from the path's hash; 0 if the row has no path */
	uint16_t generation;
};

/*
 * A path's hash selects a set of FILE_WAYS rows, and the file may be in any of them. The keys are
 * kept apart from the rows, so that searching a set touches few cache lines.
 */
struct ledger {
	struct file_account files[LEDGER_FILES]; /* the first set holds only the fixed rows */
	/*
	 * In a full set, the file with the least weight makes room for a new one, which inherits
	 * its weight (the Space-Saving rule). So a busy new file stays, and briefly used files
	 * displace only each other.
	 */
	uint64_t weights[LEDGER_FILES];
	struct file_key keys[LEDGER_FILES];
	struct process_account processes[LEDGER_PROCESSES];
};

struct ledger *ledger_create(void)
{
	return table_create(sizeof(struct ledger));
}

void ledger_destroy(struct ledger *ledger)
{
	for (size_t i = 0; ledger && i < LEDGER_FILES; i++)
		table_drop_text(ledger->files[i].path, ledger->files[i].room);
	free(ledger);
}

void ledger_reset(struct ledger *ledger)
{
	for (size_t i = 0; i < LEDGER_PROCESSES; i++)
		ledger->processes[i].usage = (struct ledger_usage){ 0 };
	for (size_t i = 0; i < LEDGER_FILES; i++) {
		ledger->files[i].usage = (struct ledger_usage){ 0 };
		ledger->weights[i] = 0;
	}
}

/*
 * A name takes the first free row from its hash on, and keeps it. With none free it is "(other)".
 */
uint32_t ledger_process(struct ledger *ledger, const char *name, uint32_t pid)
{
	char text[LEDGER_PROCESS_BYTES];

	if (!*name)
		name = "(unnamed)";
	text_escape(text, sizeof(text), name, strlen(name));
	const uint64_t hash = hash_text(0, text, strlen(text));

	for (uint32_t probe = 0; probe < PROCESS_PROBES; probe++) {
		const uint32_t row =
			FIXED_ROWS + (uint32_t)((hash + probe) % (LEDGER_PROCESSES - FIXED_ROWS));
		struct process_account *process = &ledger->processes[row];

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

static uint32_t file_origin(const struct ledger *ledger, uint32_t row)
{
	return row << FILE_SHIFT | (uint32_t)ledger->keys[row].generation << GENERATION_SHIFT;
}

static void swap_holder(struct file_account *file, uint32_t *holder)
{
	const uint32_t former = file->holder;

	file->holder = *holder;
	*holder = former;
}

/*
 * Gives the row to a new file, and moves the old file's counts to "(other)". A row that was never
 * used is written without being read, which avoids a cache miss. False if there is no memory.
 */
static bool replace_file(struct ledger *ledger, uint32_t row, struct table_text path, uint16_t tag,
			 uint32_t *holder)
{
	struct file_account *file = &ledger->files[row];
	struct file_key *key = &ledger->keys[row];

	if (key->tag) {
		usage_add(&ledger->files[ROW_OTHER].usage, &file->usage);
		file->usage = (struct ledger_usage){ 0 };
		table_drop_text(file->path, file->room);
		swap_holder(file, holder);
		ledger->weights[row] += OP_WEIGHT;
	} else {
		file->holder = *holder;
		ledger->weights[row] = OP_WEIGHT;
	}
	file->path = table_keep_text(path, file->room, sizeof(file->room));
	key->tag = file->path ? tag : 0;
	key->generation = (uint16_t)((key->generation + 1) % GENERATIONS);
	return file->path != NULL;
}

uint32_t ledger_file(struct ledger *ledger, struct table_text path, uint32_t *holder)
{
	const uint64_t hash = hash_text(0, path.text, path.bytes);
	const uint16_t tag = (uint16_t)(hash >> 48 | 1);
	const uint32_t first = (1 + (uint32_t)hash % (LEDGER_FILES / FILE_WAYS - 1)) * FILE_WAYS;
	uint32_t lightest = first;

	for (uint32_t row = first; row < first + FILE_WAYS; row++) {
		if (ledger->keys[row].tag == tag &&
		    strcmp(ledger->files[row].path, path.text) == 0) {
			swap_holder(&ledger->files[row], holder);
			return file_origin(ledger, row);
		}
		/* Rows are taken in order, so none after a free one has the path. */
		if (!ledger->keys[row].tag) {
			lightest = row;
			break;
		}
		if (ledger->weights[row] < ledger->weights[lightest])
			lightest = row;
	}
	return replace_file(ledger, lightest, path, tag, holder) ? file_origin(ledger, lightest)
								 : ROW_OTHER << FILE_SHIFT;
}

static uint32_t named_row(uint32_t origin)
{
	return (origin >> FILE_SHIFT) % LEDGER_FILES;
}

/* An origin whose row has since gone to another file has an old generation, and counts as other. */
static uint32_t file_row(const struct ledger *ledger, uint32_t origin)
{
	const uint32_t row = named_row(origin);

	return ledger->keys[row].generation == origin >> GENERATION_SHIFT ? row : ROW_OTHER;
}

bool ledger_hold_file(struct ledger *ledger, uint32_t origin, uint32_t *holder)
{
	const uint32_t row = file_row(ledger, origin);

	if (row < FIXED_ROWS)
		return false;
	swap_holder(&ledger->files[row], holder);
	return true;
}

void ledger_expect(const struct ledger *ledger, uint32_t origin)
{
	const uint32_t row = named_row(origin);

	table_prefetch(&ledger->keys[row], 1);
	table_prefetch(&ledger->files[row].usage, 1);
	table_prefetch(&ledger->weights[row], 1);
}

void ledger_charge(struct ledger *ledger, uint32_t origin, const struct ledger_usage *usage)
{
	const uint32_t row = file_row(ledger, origin);

	usage_add(&ledger->processes[origin % LEDGER_PROCESSES].usage, usage);
	usage_add(&ledger->files[row].usage, usage);
	ledger->weights[row] +=
		usage->bytes_written +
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
		const struct process_account *process = &ledger->processes[index];

		*row = (struct ledger_row){ ledger_process_name(ledger, index), process->pid,
					    process->usage };
	} else {
		const struct file_account *file = &ledger->files[index];

		*row = (struct ledger_row){ file->path, 0, file->usage };
		if (index < FIXED_ROWS)
			row->name = index == ROW_NONE ? "(no file)" : "(other)";
	}
	return row->name && !bytes_all(&row->usage, sizeof(row->usage), 0);
}

/*
 * The most bytes that a name takes when escaped. Escaping a process's name again changes nothing.
 */
static size_t shown_bytes(const char *name)
{
	return (size_t)min_u64(strlen(name) * TEXT_ESCAPE_BYTES + 1, SHOWN_PATH_BYTES);
}

/* The first pass measures, so that the rows and their names fit in a single allocation. */
struct ledger_row *ledger_copy(const struct ledger *ledger, enum ledger_table table, size_t *count)
{
	const uint32_t size = table == LEDGER_BY_PROCESS ? LEDGER_PROCESSES : LEDGER_FILES;
	size_t used = 0, name_bytes = 1;
	struct ledger_row row;

	for (uint32_t i = 0; i < size; i++) {
		if (get_row(ledger, table, i, &row)) {
			used++;
			name_bytes += shown_bytes(row.name);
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
			text_escape_line(names, shown_bytes(row.name), row.name);
			names += strlen(names) + 1;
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
