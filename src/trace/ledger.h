/*
 * Who is charged for what: a bounded table of processes, by name, and one of files, by path.
 *
 * An origin holds a row of each. What does not fit goes to a row "(other)", so each table always
 * adds up to the total. The caller does the locking.
 *
 * An origin must outlive its request, since buffered data reaches the flash long after the write
 * returned. By then the file's row may have gone to another file. So an origin also holds the row's
 * generation, which rises with each reuse, and a late charge goes to "(other)" and not to the wrong
 * file.
 */
#ifndef MAFS_TRACE_LEDGER_H
#define MAFS_TRACE_LEDGER_H

#include "trace/table.h"
#include "trace/text.h"

enum {
	LEDGER_PROCESSES = 2048,
	LEDGER_FILES = 4096,
	LEDGER_PROCESS_BYTES = 64, /* the kernel's 15 bytes, all escaped */
};

struct ledger;

struct ledger_usage {
	uint64_t ops[TRACE_KINDS];
	uint64_t bytes_read, bytes_written; /* what the process asked for */
};

struct ledger_row {
	const char *name; /* escaped */
	uint32_t pid;     /* the last process of that name; 0 for a file */
	struct ledger_usage usage;
};

enum ledger_table { LEDGER_BY_PROCESS, LEDGER_BY_FILE };

struct ledger *ledger_create(void);
void ledger_destroy(struct ledger *ledger);
/* Zeroes the counts. Origins stay valid. */
void ledger_reset(struct ledger *ledger);

/* The two halves of an origin, to be joined with `|`. Either may be left out. */
uint32_t ledger_process(struct ledger *ledger, const char *name, uint32_t pid);
/*
 * The caller may keep the result in a cache. It passes the index of that cache entry in *holder,
 * and gets back the index that the row stored before. It must clear that older entry, since the row
 * may now stand for another file.
 */
uint32_t ledger_file(struct ledger *ledger, struct table_text path, uint32_t *holder);
/* Swaps the holder in the same way for an earlier result. False if its row has been reused. */
bool ledger_hold_file(struct ledger *ledger, uint32_t origin, uint32_t *holder);

/* A hint that the origin will be charged soon. Needs no lock. */
void ledger_expect(const struct ledger *ledger, uint32_t origin);
void ledger_charge(struct ledger *ledger, uint32_t origin, const struct ledger_usage *usage);
/* A process keeps its row, so this is valid, and needs no lock, until the ledger is destroyed. */
const char *ledger_process_name(const struct ledger *ledger, uint32_t origin);
/* Copies the rows that are not all zero, names included, into one block for free(). */
struct ledger_row *ledger_copy(const struct ledger *ledger, enum ledger_table table, size_t *count);
/* Puts the most wear first. */
void ledger_sort(struct ledger_row *rows, size_t count);

#endif
