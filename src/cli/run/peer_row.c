#include "cli/run/peer_row.h"

#include "cli/formats/stats_query.h"
#include "util/clock.h"
#include "util/number.h"

/* What mafs sees of any file system. A key that is not listed here is null for a peer. */
static const char *const seen_keys[] = {
	"fs",
	"devices",
	"channels",
	"flash",
	"page_size",
	"profile",
	"scheme",
	"parity",
	"clock",
	"ops",
	"chips",
	"model_us",
	"span_us",
	"uptime_us",
	"elapsed_us",
	"window_us",
	"host_limited",
	"mount.reads",
	"mount.model_us",
	"wear.min",
	"wear.mean",
	"wear.max",
	"wear.bad_blocks",
	"ecc.corrected_bits",
	"ecc.unreadable_pages",
	"power_lost",
	"exit_status",
	NULL,
};
/* These follow from the bytes that programs read and wrote, which a plug-in need not tell. */
static const char *const byte_keys[] = {
	"user", "write_amplification", "mb_per_s", "limit_share", "lifetime", NULL,
};
/* These follow from the counts only if every operation moved a whole page. */
static const char *const bus_keys[] = { "buses", "bus_limited", NULL };
static const char *const space_keys[] = { "space.capacity_bytes", "space.used_bytes", NULL };

static bool is_listed(const char *const *keys, const char *path)
{
	while (*keys && strcmp(*keys, path) != 0)
		keys++;
	return *keys != NULL;
}

static bool is_known(const struct peer_figures *figures, const char *path)
{
	const struct proxy_figures *proxy = &figures->served.proxy;

	return is_listed(seen_keys, path) ||
	       (!proxy->oob_reads && !proxy->oob_programs && is_listed(bus_keys, path)) ||
	       (proxy->counts_bytes && is_listed(byte_keys, path)) ||
	       (figures->capacity_bytes && is_listed(space_keys, path));
}

/* An object of which nothing is known becomes null as a whole. */
static void forget_unknown(json_t *row, const struct peer_figures *figures)
{
	const char *key = NULL, *inner_key = NULL;
	json_t *value = NULL, *inner = NULL;

	json_object_foreach (row, key, value) {
		bool some_known = false;

		if (is_known(figures, key))
			continue;
		json_object_foreach (value, inner_key, inner) {
			char path[128];

			snprintf(path, sizeof(path), "%s.%s", key, inner_key);
			if (is_known(figures, path))
				some_known = true;
			else
				json_object_set_new(value, inner_key, json_null());
		}
		if (!some_known)
			json_object_set_new(row, key, json_null());
	}
}

/* In mafs's terms, a peer's segment is a block of every chip, and its log is all the good blocks.
 */
static struct mafs_stats stats_of(struct mafs_sim *sim, const struct peer_stages *stages)
{
	const struct mafs_sim_config *config = mafs_sim_config(sim);
	const struct proxy_figures *figures = &stages->flushed.served.proxy;
	const struct mafs_flash_stats *mount = &stages->mounted.served.proxy.flash;
	struct mafs_sim_stats wear;

	mafs_sim_get_stats(sim, &wear);
	return (struct mafs_stats){
		.flash = figures->flash,
		.chips = config->chips,
		.page_bytes = config->profile.page_bytes,
		.segment_pages = config->profile.block_pages * config->chips,
		.scheme = MAFS_SCHEME_PROXY,
		.compress = MAFS_COMPRESS_NONE,
		.mount_reads = mount->total.reads,
		.mount_model_ns = mount->model_ns,
		.bytes_read = figures->bytes_read,
		.bytes_written = figures->bytes_written,
		.capacity_bytes = stages->flushed.capacity_bytes,
		.used_bytes = excess(stages->flushed.capacity_bytes, stages->flushed.free_bytes),
		.log_bytes = ((uint64_t)config->chips * config->blocks - wear.bad_blocks) *
			     config->profile.block_pages * config->profile.page_bytes,
	};
}

static const struct mafs_counts *total_of(const struct peer_figures *figures)
{
	return &figures->served.proxy.flash.total;
}

static void add_own_keys(json_t *row, const struct trial *trial, const struct peer_stages *stages)
{
	const struct proxy_figures *figures = &stages->flushed.served.proxy;
	json_t *ops = stats_at(row, "ops"), *mount = stats_at(row, "mount");

	if (trial->fs.compress)
		json_object_set_new(row, "compress", json_string(trial->fs.compress));
	json_object_set_new(ops, "oob_reads", json_integer((json_int_t)figures->oob_reads));
	json_object_set_new(ops, "oob_programs", json_integer((json_int_t)figures->oob_programs));
	json_object_set_new(mount, "programs",
			    json_integer((json_int_t)total_of(&stages->mounted)->programs));
	json_object_set_new(mount, "erases",
			    json_integer((json_int_t)total_of(&stages->mounted)->erases));
	json_object_set_new(mount, "background",
			    row_cost_json(total_of(&stages->mounted), total_of(&stages->settled)));
}

json_t *peer_row_json(const struct trial *trial, const struct served *served,
		      const struct peer_stages *stages, struct outcome *outcome)
{
	const struct proxy_figures *before = &stages->settled.served.proxy;
	const struct proxy_figures *after = &stages->flushed.served.proxy;

	outcome->stats = stats_of(served->sim, stages);
	outcome->uptime_ns = trial->fs.program.guest
				     ? stages->flushed.guest_ns - stages->settled.guest_ns
				     : outcome->elapsed_ns;
	/* A peer's mount can take longer than the command, and is not the command's doing. */
	if (served->clock == MAFS_CLOCK_VIRTUAL)
		outcome->window_ns = after->flash.model_ns - before->flash.model_ns;
	json_t *row = row_json(trial, served, outcome);

	forget_unknown(row, &stages->flushed);
	add_own_keys(row, trial, stages);
	return row;
}

void peer_row_finish(json_t *row, const struct peer_stages *stages)
{
	json_object_set_new(
		row, "unmount",
		row_cost_json(total_of(&stages->flushed), total_of(&stages->unmounted)));
}
