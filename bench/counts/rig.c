#include "counts/rig.h"

#include "util/message.h"
#include "util/number.h"

#include <errno.h>
#include <string.h>

enum { QUIET_MS = 10000 };

static const struct mafs_sim_options virtual_clock = { .clock = MAFS_CLOCK_VIRTUAL };

struct rig_options rig_usual_options(void)
{
	return (struct rig_options){
		.flash = "slc", .chips = 1, .spare_percent = 2, .raw_bytes = 256 * MIB
	};
}

bool rig_check(struct rig *rig, int error, const char *why)
{
	if (error && !rig->error)
		rig->error = message_set(&rig->why, error, "%s", *why ? why : strerror(-error));
	return !rig->error;
}

struct mafs_stats rig_stats(const struct rig *rig)
{
	struct mafs_stats stats = { 0 };

	if (rig->files.fs)
		mafs_get_stats(rig->files.fs, &stats);
	return stats;
}

/* `sign` is 1, or -1 modulo 2^64. */
static void add_counts(struct mafs_counts *sum, struct mafs_counts more, uint64_t sign)
{
	sum->reads += sign * more.reads;
	sum->programs += sign * more.programs;
	sum->erases += sign * more.erases;
}

static void add_cost(struct cost *sum, const struct cost *more, uint64_t sign)
{
	add_counts(&sum->total, more->total, sign);
	for (size_t cause = 0; cause < MAFS_CAUSE_COUNT; cause++)
		add_counts(&sum->by_cause[cause], more->by_cause[cause], sign);
	sum->model_ns += sign * more->model_ns;
	sum->transactions += sign * more->transactions;
	sum->checkpoints += sign * more->checkpoints;
	sum->cleaned_segments += sign * more->cleaned_segments;
}

void cost_add(struct cost *sum, struct cost more)
{
	add_cost(sum, &more, 1);
}

/* The total is the chips' own count, so that nothing above them can leave an operation out. */
static struct cost cost_since_power_on(const struct rig *rig)
{
	const struct mafs_stats stats = rig_stats(rig);
	struct mafs_sim_stats chips;

	mafs_sim_get_stats(rig->sim, &chips);
	struct cost cost = { .total = chips.total,
			     .model_ns = stats.flash.model_ns,
			     .transactions = stats.transactions,
			     .checkpoints = stats.checkpoints,
			     .cleaned_segments = stats.cleaned_segments };

	memcpy(cost.by_cause, stats.flash.by_cause, sizeof(cost.by_cause));
	return cost;
}

struct cost rig_mount(struct rig *rig)
{
	const struct mafs_mount_options options = { .cache_bytes = rig->options.cache_bytes,
						    .deterministic = !rig->options.threads,
						    .seed = 1 };
	struct mafs_message why = { 0 };
	struct mafs *fs;

	if (rig->error)
		return (struct cost){ 0 };
	mafs_sim_power_on(rig->sim, rig->options.real_clock ? MAFS_CLOCK_REAL : MAFS_CLOCK_VIRTUAL);
	const struct mafs_array array = mafs_sim_array(rig->sim);

	if (rig_check(rig, mafs_mount(&array, &options, &fs, &why), why.text)) {
		rig->files = (struct library_files){ .fs = fs };
		const struct mafs_stats stats = rig_stats(rig);

		rig_check(rig, stats.read_only ? -EROFS : 0, stats.read_only_reason.text);
	}
	return cost_since_power_on(rig);
}

static void check_rules(struct rig *rig)
{
	struct mafs_sim_stats chips;

	mafs_sim_get_stats(rig->sim, &chips);
	rig_check(rig, chips.violations ? -EPERM : 0, "a rule of NAND was broken");
}

void rig_unmount(struct rig *rig)
{
	if (!rig->files.fs)
		return;
	rig_check(rig, mafs_unmount(rig->files.fs, NULL), "the unmount failed");
	rig->files.fs = NULL;
	check_rules(rig);
}

struct cost rig_remount(struct rig *rig)
{
	rig_unmount(rig);
	return rig_mount(rig);
}

static int make_chips(struct rig *rig, struct mafs_message *why)
{
	const struct rig_options *options = &rig->options;
	const struct mafs_profile *profile = mafs_preset_named(options->flash);

	if (!profile || !options->chips)
		return -EINVAL;
	const uint64_t block_bytes = (uint64_t)profile->page_bytes * profile->block_pages;
	struct mafs_sim_config config = {
		.profile = *profile,
		.chips = options->chips,
		.blocks = (uint32_t)(options->raw_bytes / options->chips / block_bytes),
		.seed = 1,
		.channels = options->channels,
	};

	config.profile.bus_bytes_per_second = options->bus_bytes_per_second;
	config.profile.paired_pages = options->paired_pages;
	return mafs_sim_create(NULL, &config, &virtual_clock, &rig->sim, why);
}

void rig_start(struct rig *rig, struct rig_options options)
{
	const struct mafs_time epoch = { 0 };
	const struct mafs_format_options format = { .compress = options.compress,
						    .spare_percent = options.spare_percent,
						    .blank = true,
						    .uuid = { 1 },
						    .time = &epoch };
	struct mafs_message why = { 0 };

	*rig = (struct rig){ .options = options };
	if (!rig_check(rig, make_chips(rig, &why), why.text))
		return;
	const struct mafs_array array = mafs_sim_array(rig->sim);

	rig_check(rig, mafs_format(&array, &format, &why), why.text);
	rig_mount(rig);
	if (!rig->error && !options.threads)
		rig_check(rig, mafs_idle(rig->files.fs, QUIET_MS), "idle work failed");
}

void rig_start_copy(struct rig *rig, const struct rig *from)
{
	struct mafs_message why = { 0 };

	*rig = (struct rig){ .options = from->options };
	if (rig_check(rig, from->error, from->why.text))
		rig_check(rig, mafs_sim_copy(from->sim, NULL, &virtual_clock, &rig->sim, &why),
			  why.text);
	rig_mount(rig);
}

int rig_stop(struct rig *rig)
{
	rig_unmount(rig);
	if (rig->sim)
		mafs_sim_close(rig->sim);
	rig->sim = NULL;
	return rig->error;
}

static int run_and_flush(struct rig *rig, struct workload_call call)
{
	const int error = workload_run(library_files(&rig->files), call, &rig->findings);

	return error ? error : mafs_sync(rig->files.fs);
}

struct cost rig_run(struct rig *rig, struct workload_call call)
{
	if (rig->error)
		return (struct cost){ 0 };
	const struct cost before = cost_since_power_on(rig);

	rig_check(rig, run_and_flush(rig, call), rig->findings.failure);
	struct cost cost = cost_since_power_on(rig);

	add_cost(&cost, &before, UINT64_MAX);
	return cost;
}

void rig_run_until_cut(struct rig *rig, struct workload_call call, uint64_t nth)
{
	struct mafs_sim_stats chips;

	if (rig->error)
		return;
	mafs_sim_power_cut(rig->sim, nth, MAFS_TEAR_RANDOM);
	const int error = run_and_flush(rig, call);

	mafs_sim_get_stats(rig->sim, &chips);
	if (!chips.power_lost && rig_check(rig, error, rig->findings.failure))
		rig_check(rig, -ERANGE, "the workload ended before the cut");
	(void)mafs_unmount(rig->files.fs, NULL); /* fails, with the power off */
	rig->files.fs = NULL;
	check_rules(rig);
}
