#include "abi/call.h"

#include <string.h>

#include "abi/chips.h"

/* The size of the newest struct, rounded up so that any other can follow it. */
static size_t own_bytes(enum abi_type type)
{
	const size_t unit = _Alignof(max_align_t);

	return (ABI_LAYOUT.structs[type].bytes + unit - 1) / unit * unit;
}

size_t abi_room_bytes(const struct abi_layout *old, enum abi_type type)
{
	if (type == ABI_mafs_array)
		return abi_chips_have_grown(old) ? sizeof(struct abi_chips) : 0;
	if (!abi_has_grown(old, type))
		return 0;
	size_t bytes = own_bytes(type);

	for (const struct abi_field *field = ABI_LAYOUT.structs[type].fields;
	     field->kind != ABI_END; field++) {
		if (field->kind == ABI_POINTER)
			bytes += abi_room_bytes(old, field->type);
	}
	return bytes;
}

const void *abi_argument(const struct abi_layout *old, enum abi_type type, const void *callers,
			 void *room)
{
	if (!callers || !abi_room_bytes(old, type))
		return callers;
	if (type == ABI_mafs_array)
		return abi_chips_from_old(old, callers, room);
	char *copy = room, *rest = copy + own_bytes(type);

	memset(copy, 0, own_bytes(type));
	abi_copy_from_old(old, type, copy, callers);
	for (const struct abi_field *field = ABI_LAYOUT.structs[type].fields;
	     field->kind != ABI_END; field++) {
		const void *target;

		if (field->kind != ABI_POINTER)
			continue;
		memcpy(&target, copy + field->offset, sizeof target);
		target = abi_argument(old, field->type, target, rest);
		memcpy(copy + field->offset, &target, sizeof target);
		rest += abi_room_bytes(old, field->type);
	}
	return copy;
}

/* The copy starts as the caller's struct, so what the call does not write comes back unchanged. */
void *abi_result(struct abi_call *call, enum abi_type type, void *callers, void *room)
{
	if (abi_argument(call->old, type, callers, room) == callers)
		return callers;
	call->results[call->result_count++] = (struct abi_result){ type, callers, room };
	return room;
}

int abi_finish(const struct abi_call *call, int status)
{
	for (size_t i = 0; i < call->result_count; i++) {
		const struct abi_result *result = &call->results[i];

		abi_copy_to_old(call->old, result->type, result->callers, result->copy);
	}
	return status;
}
