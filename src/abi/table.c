/* The layout of one revision, as the compiler sees it. This file is compiled once for each. */
#include "abi/layout.h"

#define FIELD_BYTES(tag, name) sizeof(__typeof__(((struct tag *)0)->name))
#define ABI_FIELD(tag, name, ...) offsetof(struct tag, name), FIELD_BYTES(tag, name), __VA_ARGS__

const struct abi_layout ABI_LAYOUT = {
	.revision = MAFS_REVISION,
	.structs = {
#include "abi_fields.h"
	},
};
