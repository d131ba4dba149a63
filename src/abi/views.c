/* Copies, in an earlier revision's layout, of the structs that the library owns and points to. */
#include <string.h>

#include "abi/call.h"
#include "abi/chips.h"

/* The lock is held only for a few short copies, so a thread may spin for it. */
static struct chips_view *lock_view(const struct abi_layout *old, struct chips_view *views)
{
	struct chips_view *view = &views[old->revision - 1];

	while (atomic_exchange(&view->locked, true))
		continue;
	return view;
}

static void unlock_view(struct chips_view *view)
{
	atomic_store(&view->locked, false);
}

/* Other threads read a view without its lock, so it is written only when it changes. */
static void update(void *to, const void *from, size_t bytes)
{
	if (memcmp(to, from, bytes) != 0)
		memcpy(to, from, bytes);
}

static void show_chip(const struct abi_layout *old, struct chips_view *view, uint32_t index,
		      const struct mafs_mtd *ours)
{
	const size_t bytes = old->structs[ABI_mafs_mtd].bytes;
	const struct chip_bridge bridge = abi_bridge_to_ours(old, ours);
	struct mafs_mtd handle = *ours;
	char shown[sizeof handle] = { 0 };

	handle.functions = &view->bridges[index].outer;
	handle.chip = &view->bridges[index];
	abi_copy_to_old(old, ABI_mafs_mtd, shown, &handle);
	update(&view->bridges[index], &bridge, sizeof bridge);
	update((char *)view->handles + index * bytes, shown, bytes);
}

static void show_array(const struct abi_layout *old, struct chips_view *views,
		       struct mafs_array ours, void *array)
{
	if (abi_chips_have_grown(old)) {
		struct chips_view *view = lock_view(old, views);

		for (uint32_t i = 0; i < ours.count; i++)
			show_chip(old, view, i, &ours.chips[i]);
		ours.chips = view->handles;
		unlock_view(view);
	}
	abi_copy_to_old(old, ABI_mafs_array, array, &ours);
}

void abi_sim_array(const struct abi_layout *old, struct mafs_sim *sim, void *array)
{
	show_array(old, sim_views(sim), mafs_sim_array(sim), array);
}

void abi_linux_mtd_array(const struct abi_layout *old, struct mafs_linux_mtd *devices, void *array)
{
	show_array(old, linux_mtd_views(devices), mafs_linux_mtd_array(devices), array);
}

const void *abi_sim_config(const struct abi_layout *old, const struct mafs_sim *sim)
{
	struct chips_view *view = lock_view(old, sim_views(sim));
	char shown[sizeof view->config] = { 0 };

	abi_copy_to_old(old, ABI_mafs_sim_config, shown, mafs_sim_config(sim));
	update(&view->config, shown, sizeof shown);
	unlock_view(view);
	return &view->config;
}
