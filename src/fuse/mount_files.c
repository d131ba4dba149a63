/* The control files that describe the mount and act on its chips. */
#include <errno.h>
#include <inttypes.h>

#include "fs/vfs.h"
#include "fuse/control_file.h"
#include "fuse/faults.h"
#include "fuse/stats_json.h"
#include "mtdarray/volume.h"
#include "trace/tracer.h"

static int print_stats(const struct served *served, FILE *out)
{
	struct mafs_stats stats;

	mafs_get_stats(served->fs, &stats);
	json_t *json = stats_json(served, &stats, stats_window_so_far(served));
	const int error = json ? stats_json_print(json, out) : -ENOMEM;

	json_decref(json);
	return error;
}

static int print_clock(const struct served *served, FILE *out)
{
	fprintf(out, "%s %" PRIu64 "\n", clock_names[served->clock],
		volume_now_ns(vfs_volume(served->fs)));
	return 0;
}

/*
 * Ends all reads of the trace's stream. It acts when it is read and not when it is written, because
 * it must work on a read-only mount too.
 */
static int hang_up(const struct served *served, FILE *out)
{
	(void)out;
	trace_hang_up(served->trace);
	return 0;
}

static int inject_fault(const struct served *served, const char *text)
{
	return served->sim ? fault_inject(served->sim, text) : -EOPNOTSUPP;
}

static int drop_caches(const struct served *served, const char *text)
{
	(void)text;
	return mafs_drop_caches(served->fs);
}

const struct control_file mount_control_files[] = {
	{ .name = "stats", .print = print_stats },
	{ .name = "control", .command = inject_fault },
	{ .name = "drop_caches", .command = drop_caches },
	{ .name = "hang_up", .print = hang_up },
	{ .name = "clock", .print = print_clock, .renews = true },
	{ 0 },
};
