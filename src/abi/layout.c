#include "abi/layout.h"

#include <string.h>

bool abi_has_grown(const struct abi_layout *old, enum abi_type type)
{
	const struct abi_field *was = old->structs[type].fields;

	/* Sizes alone would miss a field that took the place of padding. */
	for (const struct abi_field *is = ABI_LAYOUT.structs[type].fields; is->kind != ABI_END;
	     is++, was++) {
		if (was->kind == ABI_END || was->bytes != is->bytes ||
		    (is->kind != ABI_PLAIN && abi_has_grown(old, is->type)))
			return true;
	}
	return false;
}

static void copy(enum abi_type type, const struct abi_layout *to_layout, char *to,
		 const struct abi_layout *from_layout, const char *from)
{
	const struct abi_field *out = to_layout->structs[type].fields;
	const struct abi_field *in = from_layout->structs[type].fields;

	for (; out->kind != ABI_END && in->kind != ABI_END; out++, in++) {
		if (in->kind != ABI_NESTED) {
			memcpy(to + out->offset, from + in->offset,
			       in->bytes < out->bytes ? in->bytes : out->bytes);
			continue;
		}
		const size_t out_step = to_layout->structs[in->type].bytes;
		const size_t in_step = from_layout->structs[in->type].bytes;

		for (size_t i = 0; i * out_step < out->bytes && i * in_step < in->bytes; i++)
			copy(in->type, to_layout, to + out->offset + i * out_step, from_layout,
			     from + in->offset + i * in_step);
	}
}

void abi_copy_from_old(const struct abi_layout *old, enum abi_type type, void *to, const void *from)
{
	copy(type, &ABI_LAYOUT, to, old, from);
}

void abi_copy_to_old(const struct abi_layout *old, enum abi_type type, void *to, const void *from)
{
	copy(type, old, to, &ABI_LAYOUT, from);
}
