#include "abi/chips.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* A batch of up to this many is converted on the stack. The library's own are no longer. */
enum { STACK_OPS = 32 };

static int bridge_read(void *context, uint32_t page, void *data)
{
	const struct chip_bridge *bridge = context;

	return bridge->inner.read(bridge->chip, page, data);
}

static int bridge_program(void *context, uint32_t page, const void *data)
{
	const struct chip_bridge *bridge = context;

	return bridge->inner.program(bridge->chip, page, data);
}

static int bridge_erase(void *context, uint32_t block)
{
	const struct chip_bridge *bridge = context;

	return bridge->inner.erase(bridge->chip, block);
}

static int bridge_is_bad(void *context, uint32_t block)
{
	const struct chip_bridge *bridge = context;

	return bridge->inner.is_bad(bridge->chip, block);
}

static int bridge_mark_bad(void *context, uint32_t block)
{
	const struct chip_bridge *bridge = context;

	return bridge->inner.mark_bad(bridge->chip, block);
}

static int bridge_sync(void *context)
{
	const struct chip_bridge *bridge = context;

	return bridge->inner.sync(bridge->chip);
}

static void copy_ops(const struct abi_layout *old, bool to_old, void *to, const void *from,
		     size_t count)
{
	const size_t old_bytes = old->structs[ABI_mafs_op].bytes;

	for (size_t i = 0; i < count; i++) {
		if (to_old)
			abi_copy_to_old(old, ABI_mafs_op, (char *)to + i * old_bytes,
					(const struct mafs_op *)from + i);
		else
			abi_copy_from_old(old, ABI_mafs_op, (struct mafs_op *)to + i,
					  (const char *)from + i * old_bytes);
	}
}

/* `result` is the last field of the first revision, and no struct lies before it. */
static void fail_ops(void *ops, size_t op_bytes, size_t count, int error)
{
	for (size_t i = 0; i < count; i++)
		memcpy((char *)ops + i * op_bytes + offsetof(struct mafs_op, result), &error,
		       sizeof error);
}

/* The batch stays whole, since a failure must cancel all that follows it. */
static void bridge_run(void *context, struct mafs_op *ops, size_t count)
{
	const struct chip_bridge *bridge = context;
	const bool driver_is_old = !bridge->ours;
	const struct abi_layout *callers = driver_is_old ? &ABI_LAYOUT : bridge->old;
	struct mafs_op few[STACK_OPS] = { 0 };
	struct mafs_op *copies = count <= STACK_OPS ? few : calloc(count, sizeof *copies);

	if (!copies) {
		fail_ops(ops, callers->structs[ABI_mafs_op].bytes, count, -ENOMEM);
		return;
	}
	copy_ops(bridge->old, driver_is_old, copies, ops, count);
	bridge->inner.run(bridge->chip, copies, count);
	copy_ops(bridge->old, !driver_is_old, ops, copies, count);
	if (copies != few)
		free(copies);
}

/* A bridge has the functions that its driver has, and no others. */
static struct mafs_mtd_functions outer_functions(const struct mafs_mtd_functions *inner)
{
	return (struct mafs_mtd_functions){
		.read = inner->read ? bridge_read : NULL,
		.program = inner->program ? bridge_program : NULL,
		.erase = inner->erase ? bridge_erase : NULL,
		.is_bad = inner->is_bad ? bridge_is_bad : NULL,
		.mark_bad = inner->mark_bad ? bridge_mark_bad : NULL,
		.sync = inner->sync ? bridge_sync : NULL,
		.run = inner->run ? bridge_run : NULL,
	};
}

struct chip_bridge abi_bridge_to_ours(const struct abi_layout *old, const struct mafs_mtd *ours)
{
	return (struct chip_bridge){ .outer = outer_functions(ours->functions),
				     .inner = *ours->functions,
				     .chip = ours->chip,
				     .old = old,
				     .ours = ours };
}

/* Our own handle, if the program got this one from us and has replaced none of its functions. */
static const struct mafs_mtd *find_ours(const struct abi_layout *old, const struct mafs_mtd *handle)
{
	const size_t bytes = old->structs[ABI_mafs_mtd_functions].bytes;
	const struct chip_bridge *bridge = handle->chip;
	struct mafs_mtd_functions functions = { 0 };

	abi_copy_from_old(old, ABI_mafs_mtd_functions, &functions, handle->functions);
	if (functions.is_bad != bridge_is_bad || memcmp(&functions, &bridge->outer, bytes) != 0)
		return NULL;
	return bridge->ours;
}

static void handle_from_old(const struct abi_layout *old, const void *callers,
			    struct mafs_mtd *handle, struct chip_bridge *bridge)
{
	abi_copy_from_old(old, ABI_mafs_mtd, handle, callers);
	if (!handle->functions)
		return;
	const struct mafs_mtd *ours = find_ours(old, handle);

	if (ours) {
		/* It regains the fields that the program lacks, and keeps the program's changes. */
		*handle = *ours;
		abi_copy_from_old(old, ABI_mafs_mtd, handle, callers);
		handle->functions = ours->functions;
		handle->chip = ours->chip;
		return;
	}
	abi_copy_from_old(old, ABI_mafs_mtd_functions, &bridge->inner, handle->functions);
	bridge->outer = outer_functions(&bridge->inner);
	bridge->chip = handle->chip;
	bridge->old = old;
	handle->functions = &bridge->outer;
	handle->chip = bridge;
}

bool abi_chips_have_grown(const struct abi_layout *old)
{
	return abi_has_grown(old, ABI_mafs_array) || abi_has_grown(old, ABI_mafs_op);
}

const struct mafs_array *abi_chips_from_old(const struct abi_layout *old, const void *array,
					    struct abi_chips *room)
{
	memset(room, 0, sizeof *room);
	abi_copy_from_old(old, ABI_mafs_array, &room->array, array);
	const char *callers = (const char *)room->array.chips;

	/* A count that is too large stays as it is, for the library to refuse. */
	for (uint32_t i = 0; i < room->array.count && i < MAFS_MAX_CHIPS; i++)
		handle_from_old(old, callers + i * old->structs[ABI_mafs_mtd].bytes,
				&room->handles[i], &room->bridges[i]);
	room->array.chips = room->handles;
	return &room->array;
}
