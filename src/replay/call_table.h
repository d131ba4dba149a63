/*
 * The system calls that the replayer knows, and the names of their flags. To add a call that does
 * the job of an existing `enum op`, add a row to the table in call_table.c.
 */
#ifndef MAFS_REPLAY_CALL_TABLE_H
#define MAFS_REPLAY_CALL_TABLE_H

#include "replay/call.h"

enum { CALL_TABLE_MAX = 192 };

struct call_form {
	const char *name;
	/*
	 * A letter for each argument; a capital is for the second operand.
	 *   d descriptor   p path    o offset   l length   g flags   m mode and type
	 *   s struct stat  t text    r result   2 a pair of descriptors        - ignored
	 */
	const char *arguments;
	enum op op;
	uint32_t flags; /* that the name implies */
};

/* Returns the call's row. An unknown call gets row 0, whose op is OP_OTHER. */
uint32_t call_find(const char *name, size_t name_bytes);
/* Returns a row, or NULL past the last one. */
const struct call_form *call_form(uint32_t index);
/* Returns the `enum flag` bits for all the flag names in a value, and ignores unknown names. */
uint32_t call_flags(struct value value);

#endif
