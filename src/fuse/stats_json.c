/*
 * Each function builds one part of the object, and stats_json() merges the parts. Jansson passes a
 * failed allocation on as NULL, so most parts need no check of their own. In json_pack(), "s" is a
 * key or a string, "I" an integer, "f" a real, "b" a boolean, and "o" a value whose reference is
 * taken over.
 */
#include "fuse/stats_json.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "fuse/activity.h"
#include "fuse/latency.h"
#include "fuse/trace_json.h"
#include "nand/config.h"
#include "trace/model.h"
#include "trace/text.h"
#include "util/clock.h"
#include "util/number.h"

/*
 * The host counts as the limit if all chips were idle for more than this share of the working time.
 * A working time below HOST_LIMIT_LEAST_NS is too short to judge.
 */
#define HOST_LIMIT_IDLE_SHARE 0.25
#define HOST_LIMIT_LEAST_NS (50 * NS_PER_MS)
/* A bus counts as the limit if it carried pages for at least this share of the working time. */
#define BUS_LIMIT_SHARE 0.85

const char *const compress_names[] = { "none", "lzo", "zlib", "zstd", "favor-lzo", NULL };
const char *const scheme_names[] = { "array", "proxy", NULL };
const char *const clock_names[] = { "real", "virtual", NULL };

/* Everything that the parts are made from. */
struct figures {
	const struct served *served;
	const struct mafs_stats *fs;
	const struct mafs_sim_config *config; /* NULL on real chips */
	struct mafs_sim_stats sim;
	uint64_t span_ns, uptime_ns;
};

static json_int_t integer(uint64_t value)
{
	return (json_int_t)value;
}

static json_int_t microseconds(uint64_t ns)
{
	return (json_int_t)(ns / NS_PER_US);
}

/*
 * A profile's name or a message can come from an image and hold any bytes, but JSON must be UTF-8.
 */
static json_t *text_json(const char *text)
{
	char escaped[4 * MAFS_MESSAGE_BYTES];
	json_t *json = json_string(text);

	if (json)
		return json;
	text_escape(escaped, sizeof(escaped), text, strlen(text));
	return json_string(escaped);
}

/* Adds the keys of `more` to `object`, and takes over both. Returns NULL if either is NULL. */
static json_t *merged(json_t *object, json_t *more)
{
	if (json_object_update(object, more)) {
		json_decref(object);
		object = NULL;
	}
	json_decref(more);
	return object;
}

json_t *stats_counts_json(const struct mafs_counts *counts)
{
	const uint64_t ops[TRACE_KINDS] = { [MAFS_OP_READ] = counts->reads,
					    [MAFS_OP_PROGRAM] = counts->programs,
					    [MAFS_OP_ERASE] = counts->erases };

	return trace_counts_json(ops);
}

json_t *stats_ratio_json(double part, double whole)
{
	return whole > 0 ? json_real(part / whole) : json_null();
}

bool stats_bus_limits(double busy_time, double working_time)
{
	return working_time > 0 && busy_time >= BUS_LIMIT_SHARE * working_time;
}

/* Write amplification is the bytes programmed for each byte that programs wrote. */
static json_t *amplification_json(const struct mafs_stats *fs, uint64_t programs)
{
	return stats_ratio_json((double)programs * fs->page_bytes, (double)fs->bytes_written);
}

static json_t *chips_json(const struct figures *figures)
{
	const struct mafs_flash_stats *flash = &figures->fs->flash;
	json_t *chips = json_array();

	for (uint32_t i = 0; i < figures->fs->chips; i++) {
		const uint64_t busy_ns = flash->busy_ns[i];
		json_t *more =
			json_pack("{sI so sb}", "busy_us", microseconds(busy_ns), "busy_share",
				  stats_ratio_json((double)busy_ns, (double)figures->span_ns),
				  "dead", (int)(flash->dead_chips >> i & 1));

		json_array_append_new(chips, merged(stats_counts_json(&flash->by_chip[i]), more));
	}
	return chips;
}

/* Every read and program takes its chip's bus for the same time, so the counts tell the load. */
static double bus_busy_ns(const struct figures *figures, uint32_t channel)
{
	const struct mafs_counts *by_chip = figures->fs->flash.by_chip;
	uint64_t pages = 0;

	for (uint32_t i = channel; i < figures->config->chips; i += sim_channels(figures->config))
		pages += by_chip[i].reads + by_chip[i].programs;
	return (double)pages * model_transfer_ns(&figures->config->profile);
}

static json_t *buses_json(const struct figures *figures)
{
	if (!figures->config)
		return json_pack("{sn sn sn}", "channels", "buses", "bus_limited");
	const uint32_t channels = sim_channels(figures->config);
	const double span_ns = (double)figures->span_ns;
	json_t *buses = json_array();
	bool limited = false;

	for (uint32_t i = 0; i < channels; i++) {
		const double busy_ns = bus_busy_ns(figures, i);

		limited |= stats_bus_limits(busy_ns, span_ns);
		json_array_append_new(
			buses, json_pack("{sI so}", "busy_us", microseconds((uint64_t)busy_ns),
					 "busy_share", stats_ratio_json(busy_ns, span_ns)));
	}
	return json_pack("{sI so sb}", "channels", integer(channels), "buses", buses, "bus_limited",
			 limited);
}

static json_t *causes_json(const struct mafs_stats *fs)
{
	json_t *causes = json_object();

	for (enum mafs_cause cause = MAFS_CAUSE_DATA; cause < MAFS_CAUSE_COUNT; cause++) {
		const struct mafs_counts *counts = &fs->flash.by_cause[cause];
		json_t *more = json_pack("{so}", "write_amplification",
					 amplification_json(fs, counts->programs));

		json_object_set_new(causes, trace_cause_name(cause),
				    merged(stats_counts_json(counts), more));
	}
	return causes;
}

/* Real chips keep no erase counts, so for them the file system's own counts are used. */
static double mean_erases(const struct figures *figures)
{
	if (figures->config)
		return figures->sim.mean_erases;
	return (double)figures->fs->segment_erases / max_u32(figures->fs->segments, 1);
}

/* The file system knows no least erase count, so on real chips "min" is null. */
static json_t *wear_json(const struct figures *figures)
{
	const struct mafs_stats *fs = figures->fs;
	const bool simulated = figures->config != NULL;

	return json_pack("{so sf sI sI sI sI}", "min",
			 simulated ? json_integer(figures->sim.min_erases) : json_null(), "mean",
			 mean_erases(figures), "max",
			 integer(simulated ? figures->sim.max_erases : fs->max_segment_erases),
			 "bad_blocks",
			 integer(simulated ? figures->sim.bad_blocks : fs->flash.replaced_blocks),
			 "replaced_blocks", integer(fs->flash.replaced_blocks), "spare_blocks",
			 integer(fs->flash.spare_blocks));
}

static json_t *profile_json(const struct mafs_sim_config *config)
{
	if (!config)
		return json_null();
	const struct mafs_profile *profile = &config->profile;
	json_t *json = json_pack(
		"{sI sI sI sf sf sf sI sI sI sI sb}", "oob_bytes", integer(profile->oob_bytes),
		"block_pages", integer(profile->block_pages), "chip_blocks",
		integer(config->blocks), "read_us", (double)profile->read_ns / NS_PER_US,
		"program_us", (double)profile->program_ns / NS_PER_US, "erase_us",
		(double)profile->erase_ns / NS_PER_US, "bus_bytes_per_second",
		integer(profile->bus_bytes_per_second), "ecc_bits", integer(profile->ecc_bits),
		"ecc_sector_bytes", integer(sim_ecc(profile).data_bytes), "endurance",
		integer(profile->endurance), "paired_pages", profile->paired_pages);

	return merged(
		json,
		json_pack("{sf sf sf}", "upper_read_us",
			  (double)max_u64(profile->upper_read_ns, profile->read_ns) / NS_PER_US,
			  "upper_program_us",
			  (double)max_u64(profile->upper_program_ns, profile->program_ns) /
				  NS_PER_US,
			  "ecc_us", (double)profile->ecc_ns / NS_PER_US));
}

/* Only the blocks of the log's segments count as sharing the wear, and the spares do not. */
static json_t *life_json(const struct figures *figures)
{
	const struct mafs_stats *fs = figures->fs;
	const uint64_t segment_bytes = (uint64_t)fs->segment_pages * fs->page_bytes;
	const struct lifetime_input input = {
		.chips = fs->chips,
		.block_pages = fs->segment_pages / (fs->chips - fs->parity),
		.blocks = fs->log_bytes / segment_bytes * fs->chips,
		.endurance = figures->config ? figures->config->profile.endurance : 0,
		.mean_erases = mean_erases(figures),
		.prefilled = figures->served->prefilled,
		.programs = fs->flash.total.programs,
		.erases = fs->flash.total.erases,
		.bytes_written = fs->bytes_written,
		.elapsed_ns = max_u64(figures->uptime_ns, fs->flash.model_ns),
	};

	return lifetime_json(&input);
}

static json_t *counters_json(const struct figures *figures)
{
	const struct mafs_stats *fs = figures->fs;
	json_t *ops = merged(stats_counts_json(&fs->flash.total),
			     json_pack("{sI}", "violations", integer(figures->sim.violations)));

	return json_pack("{sI so sI sI so so s{sI sI sb} s{sI sI} s{sI sI} so}", "devices",
			 integer(fs->chips), "flash",
			 text_json(figures->config ? figures->config->profile.name : "mtd"),
			 "page_size", integer(fs->page_bytes), "model_us",
			 microseconds(fs->flash.model_ns), "ops", ops, "chips", chips_json(figures),
			 "mount", "reads", integer(fs->mount_reads), "model_us",
			 microseconds(fs->mount_model_ns), "recovered", fs->recovered, "user",
			 "bytes_read", integer(fs->bytes_read), "bytes_written",
			 integer(fs->bytes_written), "memory", "bytes", integer(fs->heap_bytes),
			 "peak_bytes", integer(fs->heap_peak_bytes), "wear", wear_json(figures));
}

static json_t *settings_json(const struct figures *figures)
{
	const struct mafs_stats *fs = figures->fs;

	return json_pack("{ss ss sI sI ss so}", "scheme", scheme_names[fs->scheme], "compress",
			 compress_names[fs->compress - MAFS_COMPRESS_NONE], "parity",
			 integer(fs->parity), "spare_percent", integer(fs->spare_percent), "clock",
			 clock_names[figures->served->clock], "profile",
			 profile_json(figures->config));
}

static json_t *contents_json(const struct mafs_stats *fs)
{
	return json_pack("{s{sI sI sI sI} s{sI sI so}}", "space", "capacity_bytes",
			 integer(fs->capacity_bytes), "used_bytes", integer(fs->used_bytes),
			 "log_bytes", integer(fs->log_bytes), "inodes", integer(fs->inodes),
			 "compression", "file_bytes", integer(fs->file_bytes), "stored_bytes",
			 integer(fs->stored_bytes), "ratio",
			 stats_ratio_json((double)fs->stored_bytes, (double)fs->file_bytes));
}

static json_t *work_json(const struct figures *figures)
{
	const struct mafs_stats *fs = figures->fs;
	const double idle_ns = (double)(figures->span_ns - fs->flash.model_ns);
	const bool host_limited = figures->span_ns >= HOST_LIMIT_LEAST_NS &&
				  idle_ns > HOST_LIMIT_IDLE_SHARE * (double)figures->span_ns;

	return json_pack("{so so s{sI sI sI sI sI} sI sI sb so}", "write_amplification",
			 amplification_json(fs, fs->flash.total.programs), "causes",
			 causes_json(fs), "work", "transactions", integer(fs->transactions),
			 "checkpoints", integer(fs->checkpoints), "cleaned_segments",
			 integer(fs->cleaned_segments), "levelled_segments",
			 integer(fs->levelled_segments), "scrubbed_segments",
			 integer(fs->scrubbed_segments), "span_us", microseconds(figures->span_ns),
			 "uptime_us", microseconds(figures->uptime_ns), "host_limited",
			 host_limited, "lifetime", life_json(figures));
}

static json_t *health_json(const struct figures *figures)
{
	const struct mafs_stats *fs = figures->fs;
	const char *reason = fs->read_only_reason.text;

	return json_pack("{s{sI sI sI} sb so sb so}", "ecc", "corrected_bits",
			 integer(fs->flash.corrected_bits), "unreadable_pages",
			 integer(fs->flash.unreadable_pages), "repaired_pages",
			 integer(fs->flash.repaired_pages), "read_only", fs->read_only,
			 "read_only_reason", *reason ? text_json(reason) : json_null(),
			 "power_lost", figures->sim.power_lost, "pid",
			 figures->served->daemon ? json_integer(getpid()) : json_null());
}

struct stats_window stats_window_so_far(const struct served *served)
{
	if (!served->activity)
		return (struct stats_window){ 0 };
	const struct activity_totals totals = activity_totals(served->activity);

	return (struct stats_window){ totals.active_ns, clock_now_ns() - totals.mounted_ns };
}

json_t *stats_json(const struct served *served, const struct mafs_stats *stats,
		   struct stats_window window)
{
	/*
	 * On the virtual clock, wall time says nothing about the chips, so only model time counts.
	 */
	const uint64_t working_ns = served->clock == MAFS_CLOCK_REAL ? window.working_ns : 0;
	struct figures figures = { .served = served,
				   .fs = stats,
				   .span_ns = max_u64(working_ns, stats->flash.model_ns),
				   .uptime_ns = window.elapsed_ns };

	if (served->sim) {
		figures.config = mafs_sim_config(served->sim);
		mafs_sim_get_stats(served->sim, &figures.sim);
	}
	json_t *json = merged(counters_json(&figures), settings_json(&figures));

	json = merged(json, buses_json(&figures));
	json = merged(json, contents_json(stats));
	json = merged(json, work_json(&figures));
	json = merged(json, json_pack("{so}", "calls", latencies_json(served->latencies)));
	return merged(json, health_json(&figures));
}

int stats_json_print(const json_t *json, FILE *out)
{
	const size_t flags = JSON_INDENT(2) | JSON_REAL_PRECISION(12);

	return json_dumpf(json, out, flags) || fputc('\n', out) == EOF ? -EIO : 0;
}
