/* The table of rows, and those that count one workload. */
#include "counts/rows.h"

#include "trace/model.h"
#include "util/clock.h"
#include "util/message.h"
#include "util/number.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { WARM_UP_ROUNDS = 4, ROUND_MIB = 64, VIRTUAL_WRITE_MIB = 512, USUAL_CUTS = 12 };
enum { BUS_MIB = 32, BUS_BYTES_PER_SECOND = 50000000 };

/* What the peers copied. Other versions of the two packages may differ by 1%. */
#define TREE_BYTES 22001947.0
static const char *const tree_sources[] = { "/usr/include/linux", "/usr/share/perl" };

struct row_settings row_usual_settings(void)
{
	return (struct row_settings){ rig_usual_options(), USUAL_CUTS };
}

static struct cost run(struct row *row, const char *workload)
{
	return rig_run(&row->rig, (struct workload_call){ .name = workload });
}

static struct cost start_and_run(struct row *row, const char *workload)
{
	rig_start(&row->rig, row->settings.options);
	return run(row, workload);
}

static void count_programs(struct row *row, struct cost cost)
{
	row->result->cost = cost;
	row->result->value = (double)cost.total.programs;
}

static void count_reads(struct row *row, struct cost cost)
{
	row->result->cost = cost;
	row->result->value = (double)cost.total.reads;
}

static void measure_programs(struct row *row)
{
	count_programs(row, start_and_run(row, row->family));
}

static void measure_postmark(struct row *row)
{
	count_programs(row, start_and_run(row, "postmark"));
}

static void measure_seq_read(struct row *row)
{
	start_and_run(row, "seq-write");
	rig_remount(&row->rig);
	count_reads(row, run(row, "seq-read"));
}

static void measure_small_mount(struct row *row)
{
	start_and_run(row, "small-create");
	count_reads(row, rig_remount(&row->rig));
}

static void measure_small_walk(struct row *row)
{
	measure_small_mount(row);
	count_reads(row, run(row, "walk"));
	rig_check(&row->rig, row->rig.findings.files == SMALL_FILES ? 0 : -ENOENT,
		  "the walk found the wrong number of files");
}

static void measure_small_read(struct row *row)
{
	measure_small_mount(row);
	count_reads(row, run(row, "small-read"));
}

static void measure_small_delete(struct row *row)
{
	measure_small_read(row);
	count_programs(row, run(row, "small-delete"));
}

void row_age(struct row *row, const char *workload, uint64_t fill_percent)
{
	const uint64_t raw_mib = row->settings.options.raw_bytes / MIB;

	rig_start(&row->rig, row->settings.options);
	rig_run(&row->rig, (struct workload_call){ .name = "seq-write",
						   .amount = raw_mib * fill_percent / 100 });
	for (uint64_t seed = 1; seed <= WARM_UP_ROUNDS; seed++)
		rig_run(&row->rig, (struct workload_call){ .name = workload,
							   .amount = raw_mib / WARM_UP_ROUNDS,
							   .seed = seed });
}

/* The argument is the fill, and "-no-spare" may follow it. */
static void measure_overwrites(struct row *row)
{
	char *rest;
	const uint64_t fill_percent = strtoull(row->argument, &rest, 10);

	if (strcmp(rest, "-no-spare") == 0)
		row->settings.options.spare_percent = 0;
	else if (*rest || fill_percent < 1 || fill_percent > 99)
		rig_check(&row->rig, -EINVAL, "the fill must be 1 to 99");
	if (row->rig.error)
		return;
	row_age(row, row->family, fill_percent);
	count_programs(row,
		       rig_run(&row->rig, (struct workload_call){ .name = row->family,
								  .amount = ROUND_MIB,
								  .seed = WARM_UP_ROUNDS + 1 }));
	row->result->value *= rig_stats(&row->rig).page_bytes / (double)(ROUND_MIB * MIB);
}

/* The model's MB/s for a file of this share of the raw size, against the log's space. */
static void measure_model(struct row *row)
{
	const struct rig_options *options = &row->settings.options;
	const uint64_t file_mib =
		options->raw_bytes / MIB * strtoull(row->argument, NULL, 10) / 100;

	rig_start(&row->rig, *options);
	const double fill = (double)(file_mib * MIB) / (double)rig_stats(&row->rig).log_bytes;

	if (!rig_check(&row->rig, fill < 1 ? 0 : -EINVAL, "the log cannot hold that much"))
		return;
	const struct mafs_profile *profile = mafs_preset_named(options->flash);
	const double store_ns = model_store_ns(profile, true);

	row->result->value = model_at(fill, model_load_ns(profile), store_ns).throughput *
			     options->chips * profile->page_bytes * 1e3 / store_ns;
	message_set(&row->result->note, 0, "the file takes %.1f%% of the log", 100 * fill);
}

static void measure_capacity(struct row *row)
{
	row->result->cost = start_and_run(row, "capacity");
	row->result->value =
		100 * (double)row->rig.findings.bytes / (double)row->settings.options.raw_bytes;
}

static int choose_codec(const char *name, enum mafs_compress *codec)
{
	if (strcmp(name, "zstd") == 0)
		*codec = MAFS_COMPRESS_ZSTD;
	else if (strcmp(name, "zlib") == 0)
		*codec = MAFS_COMPRESS_ZLIB;
#ifdef MAFS_WITH_LZO
	else if (strcmp(name, "lzo") == 0)
		*codec = MAFS_COMPRESS_LZO;
#endif
	else
		return -ENOPKG;
	return 0;
}

static void measure_tree(struct row *row)
{
	struct rig *rig = &row->rig;
	struct cost cost = { 0 };
	double bytes = 0;

	if (!rig_check(rig, choose_codec(row->argument, &row->settings.options.compress),
		       "this build has no such codec"))
		return;
	rig_start(rig, row->settings.options);
	for (size_t i = 0; i < COUNT_OF(tree_sources); i++) {
		if (access(tree_sources[i], R_OK) != 0)
			continue;
		cost_add(&cost, rig_run(rig, (struct workload_call){ .name = "tree",
								     .source = tree_sources[i] }));
		bytes += (double)rig->findings.bytes;
	}
	count_programs(row, cost);
	rig_check(rig, bytes > 0.99 * TREE_BYTES && bytes < 1.01 * TREE_BYTES ? 0 : -ENOPKG,
		  "the peers copied the files of Debian 12's perl-modules and linux-libc-dev");
}

/* Programs with paired pages over programs without, on MLC. */
static void measure_paired(struct row *row)
{
	row->settings.options.flash = "mlc";
	const uint64_t plain = start_and_run(row, row->argument).total.programs;

	if (rig_stop(&row->rig))
		return;
	row->settings.options.paired_pages = true;
	count_programs(row, start_and_run(row, row->argument));
	row->result->value /= (double)plain;
	message_set(&row->result->note, 0, "%" PRIu64 " programs without paired pages", plain);
}

/* The only row that depends on the host: MB/s of its time. */
static void measure_virtual_write(struct row *row)
{
	const struct workload_call call = { .name = "seq-write", .amount = VIRTUAL_WRITE_MIB };

	row->settings.options.chips = 4;
	row->settings.options.raw_bytes = 1024 * MIB;
	row->settings.options.threads = true;
	rig_start(&row->rig, row->settings.options);
	const uint64_t start_ns = clock_now_ns();

	row->result->cost = rig_run(&row->rig, call);
	row->result->value =
		(double)(VIRTUAL_WRITE_MIB * MIB * NS_PER_US) / (double)(clock_now_ns() - start_ns);
}

/* MB/s of model time, on SLC chips with a bus of 50 MB/s. The argument is CHIPS/CHANNELS. */
static void measure_bus(struct row *row)
{
	struct rig_options *options = &row->settings.options;
	struct workload_call call = { .name = "seq-write", .amount = BUS_MIB };
	char *rest;

	options->chips = (uint32_t)strtoul(row->argument, &rest, 10);
	options->channels = *rest == '/' ? (uint32_t)strtoul(rest + 1, &rest, 10) : 0;
	options->bus_bytes_per_second = BUS_BYTES_PER_SECOND;
	if (!rig_check(&row->rig, options->channels && !*rest ? 0 : -EINVAL, "give CHIPS/CHANNELS"))
		return;
	rig_start(&row->rig, *options);
	row->result->cost = rig_run(&row->rig, call);
	if (strcmp(row->family, "bus-read") == 0) {
		call.name = "seq-read";
		rig_remount(&row->rig);
		row->result->cost = rig_run(&row->rig, call);
	}
	row->result->value =
		(double)(BUS_MIB * MIB * NS_PER_US) / (double)row->result->cost.model_ns;
}

static const struct family {
	const char *name;
	void (*measure)(struct row *row);
} families[] = {
	{ "seq-write", measure_programs },
	{ "seq-read", measure_seq_read },
	{ "logger", measure_programs },
	{ "sync4k", measure_programs },
	{ "replace", measure_programs },
	{ "small-create", measure_programs },
	{ "small-mount", measure_small_mount },
	{ "small-walk", measure_small_walk },
	{ "small-read", measure_small_read },
	{ "small-delete", measure_small_delete },
	{ "postmark-like", measure_postmark },
	{ "randwrite", measure_overwrites },
	{ "zipf", measure_overwrites },
	{ "model", measure_model },
	{ "capacity", measure_capacity },
	{ "tree", measure_tree },
	{ "cut", measure_cut },
	{ "paired", measure_paired },
	{ "bus-read", measure_bus },
	{ "bus-write", measure_bus },
	{ "virtual-write", measure_virtual_write },
	{ "heap", measure_heap },
	{ "heap-load", measure_heap_load },
	{ "more-files", measure_more_files },
	{ "more-size", measure_more_size },
	{ "crowd", measure_crowd },
};

static const struct family *family_of(const char *name)
{
	const size_t length = strcspn(name, "/");

	for (size_t i = 0; i < COUNT_OF(families); i++) {
		if (strncmp(families[i].name, name, length) == 0 && !families[i].name[length])
			return &families[i];
	}
	return NULL;
}

bool row_is_known(const char *name)
{
	return family_of(name) != NULL;
}

int row_measure(const char *name, const struct row_settings *settings, struct measurement *result)
{
	const struct family *family = family_of(name);
	const char *slash = strchr(name, '/');
	struct row row = { .argument = slash ? slash + 1 : "",
			   .settings = *settings,
			   .result = result };

	*result = (struct measurement){ 0 };
	if (family) {
		row.family = family->name;
		family->measure(&row);
	} else {
		rig_check(&row.rig, -EINVAL, "no such row");
	}
	if (rig_stop(&row.rig))
		result->note = row.rig.why;
	return row.rig.error;
}
