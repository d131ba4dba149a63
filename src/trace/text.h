/*
 * Makes names safe to show, and gives the words for operations and causes. Any user can choose the
 * name of a file or a process, and it must not be able to forge a line or drive the terminal.
 */
#ifndef MAFS_TRACE_TEXT_H
#define MAFS_TRACE_TEXT_H

#include <mafs/mafs.h>

enum { TRACE_KINDS = MAFS_OP_ERASE + 1 };
/* Another file system does not say why it does an operation. */
#define TRACE_CAUSE_UNKNOWN MAFS_CAUSE_COUNT
enum { TRACE_CAUSES = TRACE_CAUSE_UNKNOWN + 1 };
enum { TEXT_ESCAPE_BYTES = 4 }; /* what one byte can become */

/* The length of the first character of `text` if it is safe to show, or 0. `bytes` > 0. */
size_t text_safe_bytes(const char *text, size_t bytes);
/*
 * Copies `bytes` of `name` as printable UTF-8 with no ';'. Every other byte becomes \xNN, so
 * escaping twice changes nothing more. What does not fit in `capacity` is left off.
 */
void text_escape(char *text, size_t capacity, const char *name, size_t bytes);
/* The same for text that does not go into the log, and so may keep its ';'. */
void text_escape_line(char *text, size_t capacity, const char *line);

/* "read", "program" or "erase". */
const char *trace_kind_name(enum mafs_op_kind kind);
/* "data", "wear_levelling" and so on. */
const char *trace_cause_name(enum mafs_cause cause);

#endif
