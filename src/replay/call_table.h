/* The system calls that replay knows, and the names of their flags. */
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

/* The index of a call; 0, whose op is OP_OTHER, if it is not known. */
uint32_t call_find(const char *name, size_t name_bytes);
/* NULL past the last. */
const struct call_form *call_form(uint32_t index);
/* The enum flag bits of all the names in a value. */
uint32_t call_flags(struct value value);

#endif
