#include "fs/harness/rig.h"

#include <inttypes.h>
#include <mafs/check.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/number.h"

enum { JITTER_PERCENT = 60, FIRST_SECOND = 1000000000, THREAD_SPEED_UP = 100 };
enum { SHARED_BUS_BYTES_PER_SECOND = 10000000 };

static void *counted_allocate(void *context, size_t bytes)
{
	struct rig *rig = context;

	if (atomic_fetch_add(&rig->allocations, 1) + 1 == rig->failing_allocation)
		return NULL;
	atomic_fetch_add(&rig->held_bytes, bytes);
	return malloc(bytes);
}

static void counted_release(void *context, void *memory, size_t bytes)
{
	struct rig *rig = context;

	atomic_fetch_sub(&rig->held_bytes, bytes);
	free(memory);
}

static struct mafs_allocator allocator_of(struct rig *rig)
{
	return (struct mafs_allocator){ counted_allocate, counted_release, rig };
}

static struct mafs_array array_of(const struct rig *rig)
{
	return (struct mafs_array){ rig->chips, rig->config.chips };
}

static struct mafs_sim_options sim_options_of(const struct rig *rig)
{
	return (struct mafs_sim_options){
		.clock = rig->config.threads ? MAFS_CLOCK_REAL : MAFS_CLOCK_VIRTUAL,
		.jitter_percent = JITTER_PERCENT,
	};
}

static void take_handles(struct rig *rig)
{
	const struct mafs_array array = mafs_sim_array(rig->sim);

	for (uint32_t i = 0; i < array.count; i++) {
		rig->chips[i] = array.chips[i];
		if (rig->config.hide_pairing)
			rig->chips[i].geometry.paired_pages = false;
	}
}

static struct mafs_profile profile_of(const struct rig_config *config)
{
	struct mafs_profile profile = *mafs_preset_named("slc");

	if (config->page_bytes) {
		profile.page_bytes = config->page_bytes;
		profile.oob_bytes = config->page_bytes / 32;
	}
	profile.block_pages = config->block_pages ? config->block_pages : MAFS_MIN_BLOCK_PAGES;
	profile.paired_pages = config->paired;
	if (config->channels)
		profile.bus_bytes_per_second = SHARED_BUS_BYTES_PER_SECOND;
	if (config->endurance)
		profile.endurance = config->endurance;
	if (config->threads && !config->slow) {
		profile.read_ns /= THREAD_SPEED_UP;
		profile.program_ns /= THREAD_SPEED_UP;
		profile.erase_ns /= THREAD_SPEED_UP;
	}
	return profile;
}

static bool make_chips(struct rig *rig, const struct mafs_format_options *format)
{
	const struct rig_config *config = &rig->config;
	const struct mafs_sim_options options = sim_options_of(rig);
	struct mafs_sim_config chips = {
		.profile = profile_of(config),
		.chips = config->chips,
		.bad_block_percent = config->bad_block_percent,
		.bit_error_rate = config->bit_error_rate,
		.seed = config->seed,
		.channels = config->channels,
	};
	const struct mafs_geometry geometry = {
		.page_bytes = chips.profile.page_bytes,
		.block_pages = chips.profile.block_pages,
		.paired_pages = config->paired,
	};

	chips.blocks = mafs_min_blocks(&geometry, config->chips, format) + config->extra_blocks;
	if (mafs_sim_create(NULL, &chips, &options, &rig->sim, &rig->why) != 0)
		return rig_fail(rig, "no chips: %s", rig->why.text);
	take_handles(rig);
	return true;
}

bool rig_open(struct rig *rig, const struct rig_config *config)
{
	*rig = (struct rig){ .config = *config, .now = { FIRST_SECOND, 0 } };
	rig->config.chips = max_u32(config->chips, 1);
	if (!config->commit_ms)
		rig->config.commit_ms = config->threads ? 10 : RIG_COMMIT_MS;

	const struct mafs_allocator allocator = allocator_of(rig);
	const struct mafs_array array = array_of(rig);
	const struct mafs_format_options format = {
		.compress = config->compress,
		.scheme = config->scheme,
		.parity = config->parity,
		.spare_percent = config->spare_percent,
		.blank = true,
		.uuid = { 1, (uint8_t)config->seed },
		.time = &rig->now,
		.allocator = &allocator,
	};

	if (!make_chips(rig, &format))
		return false;
	if (mafs_format(&array, &format, &rig->why) != 0)
		return rig_fail(rig, "format failed: %s", rig->why.text);
	return true;
}

bool rig_copy(struct rig *rig, const struct rig *from)
{
	const struct mafs_sim_options options = sim_options_of(from);

	*rig = (struct rig){ .config = from->config, .now = from->now };
	if (mafs_sim_copy(from->sim, NULL, &options, &rig->sim, &rig->why) != 0)
		return rig_fail(rig, "no copy of the chips: %s", rig->why.text);
	take_handles(rig);
	return true;
}

bool rig_close(struct rig *rig)
{
	if (rig->call.fs)
		rig_try_unmount(rig);
	if (rig->sim)
		mafs_sim_close(rig->sim);
	rig->sim = NULL;
	return rig_is_sound(rig);
}

void rig_power_on(struct rig *rig)
{
	mafs_sim_power_on(rig->sim, sim_options_of(rig).clock);
}

static void check_nothing_is_left(struct rig *rig)
{
	const uint64_t violations = rig_chip_stats(rig).violations;
	const size_t held = atomic_exchange(&rig->held_bytes, 0);

	if (violations)
		rig_fail(rig, "%" PRIu64 " violations of the NAND rules", violations);
	if (held)
		rig_fail(rig, "%zu bytes leaked", held);
}

int rig_try_mount(struct rig *rig, bool read_only)
{
	const struct mafs_allocator allocator = allocator_of(rig);
	const struct mafs_array array = array_of(rig);
	const struct mafs_mount_options options = {
		.read_only = read_only,
		.compress = rig->config.compress,
		.cache_bytes = rig->config.cache_bytes,
		.commit_ms = rig->config.commit_ms,
		.deterministic = !rig->config.threads,
		.seed = rig->config.seed,
		.fixed_time = &rig->now,
		.allocator = &allocator,
	};

	rig->now.seconds++;
	rig->now.nanoseconds = (uint32_t)(mix64((uint64_t)rig->now.seconds) % 1000000000);
	rig->why.text[0] = '\0';

	const int error = mafs_mount(&array, &options, &rig->call.fs, &rig->why);

	if (error) {
		rig->call.fs = NULL;
		check_nothing_is_left(rig);
	}
	return error;
}

int rig_try_unmount(struct rig *rig)
{
	const int error = mafs_unmount(rig->call.fs, &rig->last);

	rig->call.fs = NULL;
	check_nothing_is_left(rig);
	return error;
}

bool rig_mount(struct rig *rig)
{
	rig_power_on(rig);

	const int error = rig_try_mount(rig, false);

	if (error)
		return rig_fail(rig, "mount gave %d: %s", error, rig->why.text);

	const struct mafs_stats stats = rig_stats(rig);

	if (stats.read_only)
		return rig_fail(rig, "mounted read-only: %s", stats.read_only_reason.text);
	return true;
}

bool rig_unmount(struct rig *rig)
{
	const int error = rig_try_unmount(rig);

	if (error)
		rig_fail(rig, "unmount gave %d: %s", error, rig->last.read_only_reason.text);
	return rig_is_sound(rig);
}

bool rig_remount(struct rig *rig)
{
	return rig_unmount(rig) && rig_mount(rig);
}

bool rig_cut(struct rig *rig, enum mafs_tear tear)
{
	if (!rig_chip_stats(rig).power_lost)
		mafs_sim_power_cut(rig->sim, 0, tear);
	if (rig->call.fs)
		rig_try_unmount(rig);
	return rig_is_sound(rig);
}

bool rig_cut_recovery(struct rig *rig, uint64_t after_writes, enum mafs_tear tear)
{
	rig_power_on(rig);
	mafs_sim_power_cut(rig->sim, after_writes, tear);

	const int error = rig_try_mount(rig, false);
	const bool was_cut = rig_chip_stats(rig).power_lost;

	if (error && !was_cut)
		rig_fail(rig, "recovery gave %d: %s", error, rig->why.text);
	rig_cut(rig, tear);
	return was_cut;
}

static void take_finding(void *context, const struct mafs_finding *finding)
{
	if (finding->kind == MAFS_FINDING_PROBLEM)
		rig_fail(context, "fsck: %s: %s", finding->path ? finding->path : "volume",
			 finding->text);
}

bool rig_check(struct rig *rig)
{
	const struct mafs_allocator allocator = allocator_of(rig);
	const struct mafs_check_options options = { .report = take_finding,
						    .context = rig,
						    .allocator = &allocator };
	struct mafs_check_result result;

	rig_power_on(rig);
	if (mafs_check(&(struct mafs_array){ rig->chips, rig->config.chips }, &options, &result,
		       &rig->why))
		return rig_fail(rig, "fsck: %s", rig->why.text);
	return rig_is_sound(rig);
}

struct mafs_stats rig_stats(const struct rig *rig)
{
	struct mafs_stats stats;

	mafs_get_stats(rig->call.fs, &stats);
	return stats;
}

struct mafs_sim_stats rig_chip_stats(const struct rig *rig)
{
	struct mafs_sim_stats stats;

	mafs_sim_get_stats(rig->sim, &stats);
	return stats;
}

uint64_t rig_writes(const struct rig *rig)
{
	const struct mafs_counts total = rig_chip_stats(rig).total;

	return total.programs + total.erases;
}

uint64_t rig_free_bytes(const struct rig *rig)
{
	struct vfs_space space;

	return vfs_statfs(&rig->call, &space) == 0 ? space.free_bytes : 0;
}

static void append_failure(struct rig *rig, const char *format, va_list arguments)
{
	const size_t used = strlen(rig->failure);

	vsnprintf(rig->failure + used, sizeof(rig->failure) - used, format, arguments);
}

bool rig_fail(struct rig *rig, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	if (rig_is_sound(rig))
		append_failure(rig, format, arguments);
	va_end(arguments);
	return false;
}

bool rig_explain(struct rig *rig, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	append_failure(rig, format, arguments);
	va_end(arguments);
	return false;
}

bool rig_is_sound(const struct rig *rig)
{
	return rig->failure[0] == '\0';
}
