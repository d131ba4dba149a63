/*
 * A mount uses its chips until the unmount, so their copies cannot lie on the stack. They lie
 * behind an allocator that is given to the mount, and go with the last memory that it releases.
 */
#include <errno.h>

#include "abi/call.h"
#include "abi/chips.h"
#include "util/heap.h"
#include "util/message.h"

struct kept_chips {
	struct abi_chips chips;
	struct mafs_allocator allocator; /* the caller's */
	atomic_size_t holds;             /* one for each allocation, and one during abi_mount() */
};

static void let_go(struct kept_chips *kept)
{
	if (atomic_fetch_sub(&kept->holds, 1) == 1)
		kept->allocator.release(kept->allocator.context, kept, sizeof *kept);
}

static void *allocate(void *context, size_t bytes)
{
	struct kept_chips *kept = context;
	void *memory = kept->allocator.allocate(kept->allocator.context, bytes);

	if (memory)
		atomic_fetch_add(&kept->holds, 1);
	return memory;
}

static void release(void *context, void *memory, size_t bytes)
{
	struct kept_chips *kept = context;

	kept->allocator.release(kept->allocator.context, memory, bytes);
	let_go(kept);
}

int abi_mount(const struct abi_layout *old, const void *array, const void *options,
	      struct mafs **fs, void *why)
{
	struct mafs_mount_options chosen = { 0 };
	struct heap heap;

	if (!abi_chips_have_grown(old))
		return mafs_mount(array, options, fs, why);
	if (options)
		chosen = *(const struct mafs_mount_options *)options;
	heap_init(&heap, chosen.allocator);
	struct kept_chips *kept = heap_alloc(&heap, sizeof *kept);

	if (!kept)
		return message_set(why, -ENOMEM, "out of memory");
	struct mafs_allocator counting = heap.allocator;

	counting.allocate = allocate;
	counting.release = release;
	counting.context = kept;
	chosen.allocator = &counting;
	kept->allocator = heap.allocator;
	atomic_init(&kept->holds, 1);
	const int error =
		mafs_mount(abi_chips_from_old(old, array, &kept->chips), &chosen, fs, why);

	let_go(kept);
	return error;
}
