/*
 * The functions that are marked MAFS_REVISED, for programs of an earlier revision. This file is
 * compiled once for each such revision, so it sees that revision's structs and symbols.
 *
 * An old struct that holds no other is the start of its newest form. So the library hands out
 * pointers to profiles, findings and tables of functions without converting them.
 */
#include "abi/call.h"

/* The library's own function. It is declared with the old types, but must be given the newest. */
#define DECLARE_NEWEST(function) extern __typeof__(function) NEWEST(function)
#define NEWEST(function) ABI_JOIN(function##_r, MAFS_NEWEST_REVISION)

/* IN is for a struct that the function only reads, and OUT for one that it may write. */
#define IN(tag, pointer) abi_argument(call.old, ABI_##tag, pointer, ROOM(tag))
#define OUT(tag, pointer) abi_result(&call, ABI_##tag, pointer, ROOM(tag))
#define ROOM(tag) __builtin_alloca(abi_room_bytes(call.old, ABI_##tag) + 1)

/* The whole body of an entry that needs only its arguments converted. */
#define FORWARD(function, ...)                                                                     \
	DECLARE_NEWEST(function);                                                                  \
	struct abi_call call = { .old = &ABI_LAYOUT };                                             \
	return abi_finish(&call, NEWEST(function)(__VA_ARGS__))

uint32_t mafs_min_blocks(const struct mafs_geometry *geometry, uint32_t chips,
			 const struct mafs_format_options *options)
{
	DECLARE_NEWEST(mafs_min_blocks);
	struct abi_call call = { .old = &ABI_LAYOUT };

	return NEWEST(mafs_min_blocks)(IN(mafs_geometry, geometry), chips,
				       IN(mafs_format_options, options));
}

int mafs_format(const struct mafs_array *array, const struct mafs_format_options *options,
		struct mafs_message *why)
{
	FORWARD(mafs_format, IN(mafs_array, array), IN(mafs_format_options, options),
		OUT(mafs_message, why));
}

int mafs_mount(const struct mafs_array *array, const struct mafs_mount_options *options,
	       struct mafs **fs, struct mafs_message *why)
{
	struct abi_call call = { .old = &ABI_LAYOUT };

	return abi_finish(&call, abi_mount(call.old, array, IN(mafs_mount_options, options), fs,
					   OUT(mafs_message, why)));
}

int mafs_scrub_step(struct mafs *fs, struct mafs_scrub *scrub)
{
	FORWARD(mafs_scrub_step, fs, OUT(mafs_scrub, scrub));
}

int mafs_unmount(struct mafs *fs, struct mafs_stats *last)
{
	FORWARD(mafs_unmount, fs, OUT(mafs_stats, last));
}

void mafs_get_stats(struct mafs *fs, struct mafs_stats *stats)
{
	DECLARE_NEWEST(mafs_get_stats);
	struct abi_call call = { .old = &ABI_LAYOUT };

	NEWEST(mafs_get_stats)(fs, OUT(mafs_stats, stats));
	abi_finish(&call, 0);
}

int mafs_readdir(struct mafs_file *dir, struct mafs_entry *entry)
{
	FORWARD(mafs_readdir, dir, OUT(mafs_entry, entry));
}

int mafs_statfs(struct mafs *fs, struct mafs_space *space)
{
	FORWARD(mafs_statfs, fs, OUT(mafs_space, space));
}

int mafs_stat(struct mafs *fs, const char *path, struct mafs_attr *attr, unsigned flags)
{
	FORWARD(mafs_stat, fs, path, OUT(mafs_attr, attr), flags);
}

int mafs_fstat(struct mafs_file *file, struct mafs_attr *attr)
{
	FORWARD(mafs_fstat, file, OUT(mafs_attr, attr));
}

int mafs_setattr(struct mafs *fs, const char *path, unsigned which, const struct mafs_attr *attr,
		 unsigned flags)
{
	FORWARD(mafs_setattr, fs, path, which, IN(mafs_attr, attr), flags);
}

int mafs_fsetattr(struct mafs_file *file, unsigned which, const struct mafs_attr *attr)
{
	FORWARD(mafs_fsetattr, file, which, IN(mafs_attr, attr));
}

int mafs_check(const struct mafs_array *array, const struct mafs_check_options *options,
	       struct mafs_check_result *result, struct mafs_message *why)
{
	FORWARD(mafs_check, IN(mafs_array, array), IN(mafs_check_options, options),
		OUT(mafs_check_result, result), OUT(mafs_message, why));
}

int mafs_repair(const struct mafs_array *array, const struct mafs_check_options *options,
		struct mafs_check_result *result, struct mafs_message *why)
{
	FORWARD(mafs_repair, IN(mafs_array, array), IN(mafs_check_options, options),
		OUT(mafs_check_result, result), OUT(mafs_message, why));
}

int mafs_rebuild(const struct mafs_array *array, const struct mafs_rebuild_options *options,
		 struct mafs_rebuild_result *result, struct mafs_message *why)
{
	FORWARD(mafs_rebuild, IN(mafs_array, array), IN(mafs_rebuild_options, options),
		OUT(mafs_rebuild_result, result), OUT(mafs_message, why));
}

int mafs_trace_create(const struct mafs_array *array, uint32_t events, struct mafs_trace **trace)
{
	FORWARD(mafs_trace_create, IN(mafs_array, array), events, trace);
}

const struct mafs_profile *mafs_preset(size_t index)
{
	DECLARE_NEWEST(mafs_preset);

	return NEWEST(mafs_preset)(index);
}

const struct mafs_profile *mafs_preset_named(const char *name)
{
	DECLARE_NEWEST(mafs_preset_named);

	return NEWEST(mafs_preset_named)(name);
}

int mafs_profile_check(const struct mafs_profile *profile, struct mafs_message *why)
{
	FORWARD(mafs_profile_check, IN(mafs_profile, profile), OUT(mafs_message, why));
}

int mafs_sim_create(const char *path, const struct mafs_sim_config *config,
		    const struct mafs_sim_options *options, struct mafs_sim **sim,
		    struct mafs_message *why)
{
	FORWARD(mafs_sim_create, path, IN(mafs_sim_config, config), IN(mafs_sim_options, options),
		sim, OUT(mafs_message, why));
}

int mafs_sim_open(const char *path, const struct mafs_sim_options *options, struct mafs_sim **sim,
		  struct mafs_message *why)
{
	FORWARD(mafs_sim_open, path, IN(mafs_sim_options, options), sim, OUT(mafs_message, why));
}

int mafs_sim_copy(struct mafs_sim *from, const char *path, const struct mafs_sim_options *options,
		  struct mafs_sim **sim, struct mafs_message *why)
{
	FORWARD(mafs_sim_copy, from, path, IN(mafs_sim_options, options), sim,
		OUT(mafs_message, why));
}

struct mafs_array mafs_sim_array(struct mafs_sim *sim)
{
	struct mafs_array array = { 0 };

	abi_sim_array(&ABI_LAYOUT, sim, &array);
	return array;
}

const struct mafs_sim_config *mafs_sim_config(const struct mafs_sim *sim)
{
	return abi_sim_config(&ABI_LAYOUT, sim);
}

void mafs_sim_get_stats(struct mafs_sim *sim, struct mafs_sim_stats *stats)
{
	DECLARE_NEWEST(mafs_sim_get_stats);
	struct abi_call call = { .old = &ABI_LAYOUT };

	NEWEST(mafs_sim_get_stats)(sim, OUT(mafs_sim_stats, stats));
	abi_finish(&call, 0);
}

/* The handles that the program already has must show the new clock. */
void mafs_sim_power_on(struct mafs_sim *sim, enum mafs_clock clock)
{
	DECLARE_NEWEST(mafs_sim_power_on);

	NEWEST(mafs_sim_power_on)(sim, clock);
	mafs_sim_array(sim);
}

int mafs_linux_mtd_open(const char *const *paths, uint32_t count, bool read_only,
			struct mafs_linux_mtd **devices, struct mafs_message *why)
{
	FORWARD(mafs_linux_mtd_open, paths, count, read_only, devices, OUT(mafs_message, why));
}

struct mafs_array mafs_linux_mtd_array(struct mafs_linux_mtd *devices)
{
	struct mafs_array array = { 0 };

	abi_linux_mtd_array(&ABI_LAYOUT, devices, &array);
	return array;
}

int mafs_linux_mtd_check_blank(struct mafs_linux_mtd *devices, struct mafs_message *why)
{
	FORWARD(mafs_linux_mtd_check_blank, devices, OUT(mafs_message, why));
}
