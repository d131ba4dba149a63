/* The life of a volume, on any chips. */
#include "program.h"

static const struct mafs_time *make_time(int64_t seconds)
{
	struct mafs_time *time = DIRTY(mafs_time);

	time->seconds = seconds;
	time->nanoseconds = 1;
	return time;
}

static void format(const struct mafs_array *array, uint32_t parity)
{
	struct mafs_format_options *options = ZEROED(mafs_format_options);
	struct mafs_geometry *geometry = DIRTY(mafs_geometry);

	options->parity = parity;
	options->spare_percent = 5;
	options->compress = MAFS_COMPRESS_ZLIB;
	options->uuid[MAFS_UUID_BYTES - 1] = 1;
	options->root_gid = 6;
	options->time = make_time(500);
	options->allocator = counting_allocator();
	*geometry = array->chips[0].geometry;
	CHECK(mafs_min_blocks(geometry, array->count, options) <= geometry->blocks);
	CHECK(mafs_format(array, options, DIRTY(mafs_message)) == 0);
}

static void check_stats(const struct mafs_stats *stats, const struct mafs_array *array)
{
	const struct mafs_flash_stats *flash = &stats->flash;
	struct mafs_counts by_cause = { 0 }, by_chip = { 0 };

	for (int cause = 0; cause < MAFS_CAUSE_COUNT; cause++)
		by_cause.programs += flash->by_cause[cause].programs;
	for (int chip = 0; chip < MAFS_MAX_CHIPS; chip++)
		by_chip.programs += flash->by_chip[chip].programs;
	CHECK(flash->by_cause[MAFS_CAUSE_DATA].programs && !flash->dead_chips);
	CHECK(by_cause.programs == flash->total.programs && by_chip.programs == by_cause.programs);
	CHECK(stats->chips == array->count && stats->page_bytes == 2048);
	CHECK(stats->compress == MAFS_COMPRESS_ZLIB && stats->bytes_written == 100010);
	CHECK(stats->inodes == 5 && !stats->read_only && !stats->read_only_reason.text[0]);
}

static void print_stats(const char *name, const struct mafs_flash_stats *flash)
{
	printf("%s: %" PRIu64 " reads, %" PRIu64 " erases, %" PRIu64 " ns, %" PRIu64
	       " busy, programs",
	       name, flash->total.reads, flash->total.erases, flash->model_ns, flash->busy_ns[1]);
	for (int cause = 0; cause <= MAFS_CAUSE_RECOVERY; cause++)
		printf(" %" PRIu64, flash->by_cause[cause].programs);
	printf("\n");
}

static void note_progress(void *context, uint64_t done, uint64_t total)
{
	*(bool *)context = done == total;
}

static void check(const struct mafs_array *array)
{
	struct mafs_check_options *options = ZEROED(mafs_check_options);
	struct mafs_check_result *result = DIRTY(mafs_check_result);
	bool finished = false;

	options->progress = note_progress;
	options->context = &finished;
	options->allocator = counting_allocator();
	CHECK(mafs_check(array, options, result, NULL) == 0 && finished);
	CHECK(!result->problems && result->inodes == 5 && result->directories == 2);
	CHECK(result->heap_peak_bytes && !result->needs_recovery);
	CHECK(mafs_repair(array, NULL, result, DIRTY(mafs_message)) == 0 && !result->problems);
}

static void save_trace(struct mafs_trace *trace)
{
	FILE *log = tmpfile();

	CHECK(log && mafs_trace_write_log(trace, log) == 0 && ftell(log) > 0);
	fclose(log);
	mafs_trace_destroy(trace);
}

void use_volume(const char *name, const struct mafs_array *array, uint32_t parity)
{
	struct mafs_mount_options *options = ZEROED(mafs_mount_options);
	struct mafs_stats *stats = DIRTY(mafs_stats), *last = DIRTY(mafs_stats);
	struct mafs_message *why = DIRTY(mafs_message);
	struct mafs *fs;

	options->deterministic = array->chips[0].virtual_time;
	options->fixed_time = make_time(1000);
	options->allocator = counting_allocator();
	CHECK(mafs_mount(array, options, &fs, why) == -EMEDIUMTYPE && strstr(why->text, "mafs"));
	format(array, parity);
	CHECK(mafs_trace_create(array, 1000, &options->trace) == 0);
	CHECK(mafs_mount(array, options, &fs, why) == 0 && held_bytes());
	use_files(fs);
	CHECK(mafs_sync(fs) == 0 && mafs_drop_caches(fs) == 0);
	CHECK(!options->deterministic || mafs_idle(fs, 10) == 0);
	mafs_get_stats(fs, stats);
	check_stats(stats, array);
	CHECK(mafs_unmount(fs, last) == 0);
	check_stats(last, array);
	if (options->deterministic)
		print_stats(name, &last->flash);
	save_trace(options->trace);
	check(array);
	CHECK(held_bytes() == 0);
}
