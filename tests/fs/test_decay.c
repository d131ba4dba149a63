/* Data that nobody reads is refreshed before age or read disturb destroys it. */
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "fs/harness/anatomy.h"
#include "fs/harness/files.h"
#include "fs/harness/findings.h"
#include "fs/mount/instance.h"
#include "support/unit.h"
#include "util/number.h"

enum { COLD_BYTES = 1024 * 1024, MINUTE_MS = 60 * 1000, DAY_MS = 24 * 60 * MINUTE_MS };

struct site {
	struct rig rig;
	uint64_t cold, cold_bytes;
};

/* Leaves it unmounted. */
static void site_open(struct site *site, struct rig_config config, uint64_t cold_bytes)
{
	struct rig *rig = &site->rig;

	config.seed = unit_seed(1);
	config.compress = MAFS_COMPRESS_NONE;
	site->cold_bytes = cold_bytes;
	assert_rig(rig, rig_open(rig, &config) && rig_mount(rig));
	assert_int_equal(files_create(rig, VFS_ROOT, 0, S_IFREG, &site->cold), 0);
	assert_rig(rig, files_fill(rig, site->cold, cold_bytes) && rig_unmount(rig));
}

static void site_close(struct site *site)
{
	struct rig *rig = &site->rig;

	assert_rig(rig, rig_mount(rig) && files_are_filled(rig, site->cold, site->cold_bytes));
	assert_rig(rig, rig_unmount(rig) && rig_check(rig) && rig_close(rig));
}

static struct mafs_scrub scrub_all(struct rig *rig)
{
	struct mafs_scrub scrub = { 0 };
	int result;

	while ((result = mafs_scrub_step(rig->call.fs, &scrub)) > 0)
		continue;
	assert_int_equal(result, 0);
	assert_int_equal(scrub.done_segments, rig_stats(rig).segments);
	return scrub;
}

static uint64_t patrol_reads(const struct rig *rig)
{
	return rig_stats(rig).flash.by_cause[MAFS_CAUSE_SCRUBBING].reads;
}

/* By the last year, most pages that were never written again are beyond the ECC. */
enum { YEARS = 400 };
static const struct rig_config ageing = { .extra_blocks = 40, .bit_error_rate = 2e-6 };

static void age_alone_destroys_the_data(void **state)
{
	struct site site;
	struct rig *rig = &site.rig;

	(void)state;
	site_open(&site, ageing, COLD_BYTES / 4);
	assert_rig(rig, rig_mount(rig));
	assert_int_equal(mafs_sim_age(rig->sim, YEARS), 0);
	assert_false(files_are_filled(rig, site.cold, site.cold_bytes));
	rig_close(rig);
}

static void the_patrol_alone_keeps_data_through_many_short_mounts(void **state)
{
	struct site site;
	struct rig *rig = &site.rig;

	(void)state;
	site_open(&site, ageing, COLD_BYTES / 4);
	for (int year = 0; year < YEARS; year += 2) {
		assert_int_equal(mafs_sim_age(rig->sim, 2), 0);
		assert_rig(rig, rig_mount(rig));
		assert_int_equal(mafs_idle(rig->call.fs, MINUTE_MS), 0);
		assert_rig(rig, rig_unmount(rig));
	}
	site_close(&site);
}

/* Here nothing but the patrol ever reads the labels and the chain records again. */
static void the_patrol_alone_keeps_data_through_one_long_mount(void **state)
{
	struct site site;
	struct rig *rig = &site.rig;

	(void)state;
	site_open(&site, ageing, COLD_BYTES / 4);
	assert_rig(rig, rig_mount(rig));
	for (int year = 0; year < 4 * YEARS; year += 4) {
		assert_int_equal(mafs_sim_age(rig->sim, 4), 0);
		assert_int_equal(mafs_idle(rig->call.fs, 8 * DAY_MS), 0);
	}
	assert_rig(rig, rig_unmount(rig));
	site_close(&site);
}

static void the_patrol_waits_for_quiet_writes_nothing_and_then_rests(void **state)
{
	struct site site;
	struct rig *rig = &site.rig;

	(void)state;
	site_open(&site, (struct rig_config){ .chips = 3, .parity = 1, .extra_blocks = 40 },
		  COLD_BYTES);
	assert_rig(rig, rig_mount(rig));
	assert_int_equal(mafs_idle(rig->call.fs, 9000), 0);
	assert_int_equal(patrol_reads(rig), 0);
	assert_int_equal(mafs_idle(rig->call.fs, MINUTE_MS), 0);
	const uint64_t pass = patrol_reads(rig);

	assert_in_range(pass, COLD_BYTES / MAFS_MIN_PAGE_BYTES,
			2 * COLD_BYTES / MAFS_MIN_PAGE_BYTES);
	assert_int_equal(mafs_idle(rig->call.fs, 6 * DAY_MS), 0);
	assert_int_equal(patrol_reads(rig), pass);
	assert_int_equal(mafs_idle(rig->call.fs, 2 * DAY_MS), 0);
	assert_int_equal(patrol_reads(rig), 2 * pass);
	assert_rig(rig, rig_unmount(rig));
	assert_int_equal(rig_writes(rig), 0);
	site_close(&site);
}

static void the_patrol_goes_on_slowly_beside_a_program_that_never_rests(void **state)
{
	struct vfs_attr attr;
	struct site site;
	struct rig *rig = &site.rig;

	(void)state;
	site_open(&site, (struct rig_config){ .extra_blocks = 40 }, COLD_BYTES);
	assert_rig(rig, rig_mount(rig));
	for (uint32_t second = 0; second <= 10 * 60; second++) {
		assert_int_equal(vfs_getattr(&rig->call, VFS_ROOT, &attr), 0);
		assert_int_equal(mafs_idle(rig->call.fs, 1001), 0);
	}
	assert_in_range(patrol_reads(rig), 10, 10 * MAFS_MIN_BLOCK_PAGES);
	assert_rig(rig, rig_unmount(rig));
	site_close(&site);
}

static void write_a_byte(struct site *site)
{
	assert_int_equal(files_write(&site->rig, site->cold, site->cold_bytes, 1, 0), 1);
	assert_int_equal(mafs_sync(site->rig.call.fs), 0);
}

static void the_patrols_place_is_saved_with_a_transaction_or_a_master(void **state)
{
	struct site site;
	struct rig *rig = &site.rig;

	(void)state;
	site_open(&site, (struct rig_config){ .extra_blocks = 40 }, COLD_BYTES);
	for (int cut = 0; cut < 2; cut++) {
		assert_rig(rig, rig_mount(rig));
		const uint32_t start = rig->call.fs->commit.journal.patrol_segment;

		write_a_byte(&site);
		assert_int_equal(mafs_idle(rig->call.fs, 11000), 0);
		const uint32_t place = rig->call.fs->commit.journal.patrol_segment;
		const uint64_t writes = rig_writes(rig);

		assert_true(place > start);
		if (cut) {
			write_a_byte(&site);
			assert_int_equal(rig_writes(rig), writes + 1);
		}
		assert_rig(rig, (cut ? rig_cut(rig, MAFS_TEAR_WHOLE) : rig_unmount(rig)) &&
					rig_mount(rig));
		assert_int_equal(rig->call.fs->commit.journal.patrol_segment, place);
		assert_rig(rig, rig_unmount(rig));
	}
	site_close(&site);
}

/* The neighbours of the hot page have errors already, and it has none, so it gives no warning. */
static void reading_one_page_very_often_has_its_neighbours_looked_at(void **state)
{
	enum { CHUNK = 5, OFFSET = CHUNK * VFS_CHUNK_BYTES, READS = 20000 };
	struct site site;
	struct rig *rig = &site.rig;

	(void)state;
	site_open(&site, (struct rig_config){ .chips = 2, .extra_blocks = 10 }, COLD_BYTES / 4);
	assert_rig(rig, rig_mount(rig));
	const uint32_t hot = anatomy_data_page(rig, site.cold, OFFSET);

	anatomy_weaken(rig, &(uint32_t){ hot + 4 }, 1);
	for (uint32_t i = 0; i < READS; i++) {
		if (i == READS / 2)
			assert_int_equal(patrol_reads(rig), 0);
		assert_int_equal(mafs_drop_caches(rig->call.fs), 0);
		assert_true(files_hold(rig, site.cold, OFFSET, VFS_CHUNK_BYTES, CHUNK));
	}
	assert_int_not_equal(anatomy_data_page(rig, site.cold, OFFSET), hot);
	assert_rig(rig, rig_unmount(rig));
	site_close(&site);
}

static void weaken_all(struct rig *rig)
{
	struct anatomy *anatomy = anatomy_of(rig);

	anatomy_weaken(rig, anatomy->written.at, anatomy->written.count);
	free(anatomy);
}

/* One call reads a hundred weak segments, and the unmount comes before any idle time. */
static void no_weak_segment_is_forgotten(void **state)
{
	const size_t bytes = 3 * MIB + MIB / 4;
	struct site site;
	struct rig *rig = &site.rig;
	uint8_t *data = malloc(bytes);

	(void)state;
	site_open(&site, (struct rig_config){ .extra_blocks = 120 }, bytes);
	weaken_all(rig);
	assert_rig(rig, rig_mount(rig));
	assert_int_equal(vfs_read(&rig->call, site.cold, 0, data, bytes), bytes);
	assert_rig(rig, rig_remount(rig));
	assert_true(rig->last.scrubbed_segments >= 104);
	assert_int_equal(vfs_read(&rig->call, site.cold, 0, data, bytes), bytes);
	assert_int_equal(rig->call.fs->flash.decay.weak.count, 0);
	assert_rig(rig, rig_unmount(rig));
	free(data);
	site_close(&site);
}

static void a_scrub_leaves_nothing_weak_even_on_a_full_volume(void **state)
{
	struct site site;
	struct rig *rig = &site.rig;
	uint64_t filler;

	(void)state;
	site_open(&site, (struct rig_config){ .chips = 2, .extra_blocks = 20 }, COLD_BYTES);
	assert_rig(rig, rig_mount(rig));
	assert_int_equal(files_create(rig, VFS_ROOT, 1, S_IFREG, &filler), 0);
	assert_rig(rig, files_take_the_offer(rig, filler) && rig_cut(rig, MAFS_TEAR_WHOLE));
	weaken_all(rig);
	assert_rig(rig, rig_mount(rig));
	assert_true(scrub_all(rig).weak_segments > 0);
	assert_rig(rig, rig_cut(rig, MAFS_TEAR_WHOLE) && rig_mount(rig));
	assert_int_equal(scrub_all(rig).weak_segments, 0);
	assert_rig(rig, rig_unmount(rig));
	assert_int_equal(rig_try_mount(rig, true), 0);
	assert_int_equal(mafs_scrub_step(rig->call.fs, &(struct mafs_scrub){ 0 }), -EROFS);
	assert_rig(rig, rig_unmount(rig));
	site_close(&site);
}

static void a_cut_anywhere_in_a_scrub_loses_nothing(void **state)
{
	struct site start, site;
	struct rig *rig = &site.rig;
	bool was_cut = true;

	(void)state;
	site_open(&start, (struct rig_config){ .chips = 2, .paired = true }, COLD_BYTES / 8);
	weaken_all(&start.rig);
	for (uint64_t nth = 1; was_cut; nth += RIG_SLOWDOWN) {
		struct mafs_scrub scrub = { 0 };

		site = (struct site){ .cold = start.cold, .cold_bytes = start.cold_bytes };
		assert_rig(rig, rig_copy(rig, &start.rig) && rig_mount(rig));
		mafs_sim_power_cut(rig->sim, nth, MAFS_TEAR_RANDOM);
		while (mafs_scrub_step(rig->call.fs, &scrub) > 0)
			continue;
		was_cut = rig_chip_stats(rig).power_lost;
		assert_true(was_cut || nth > 64);
		assert_rig(rig, rig_cut(rig, MAFS_TEAR_RANDOM));
		site_close(&site);
	}
	assert_rig(&start.rig, rig_close(&start.rig));
}

/* The labels are the first pages of the first two blocks. */
static void a_cut_while_labels_are_refreshed_finds_the_better_copy(void **state)
{
	(void)state;
	for (uint32_t run = 0; run < 12; run++) {
		const uint32_t lost = run % 2;
		struct mafs_scrub scrub = { 0 };
		struct site site;
		struct rig *rig = &site.rig;

		site_open(&site, (struct rig_config){ 0 }, VFS_CHUNK_BYTES);
		assert_rig(rig, rig_mount(rig));
		for (uint32_t page = 0; page < 4; page++)
			assert_int_equal(
				mafs_sim_flip_bits(rig->sim, 0,
						   page / 2 * MAFS_MIN_BLOCK_PAGES + page % 2,
						   page / 2 == lost ? 64 : 3),
				0);
		mafs_sim_power_cut(rig->sim, 1 + run / 2, MAFS_TEAR_UNREADABLE);
		while (mafs_scrub_step(rig->call.fs, &scrub) > 0)
			continue;
		assert_true(rig_chip_stats(rig).power_lost);
		assert_rig(rig, rig_cut(rig, MAFS_TEAR_UNREADABLE));
		site_close(&site);
	}
}

static const struct mafs_mtd_functions *sound_functions;

static void run_weakly(void *chip, struct mafs_op *ops, size_t count)
{
	sound_functions->run(chip, ops, count);
	for (struct mafs_op *op = ops; op < ops + count; op++)
		if (op->kind == MAFS_OP_READ && op->result >= 0)
			op->result = -EUCLEAN;
}

/* Every page is weak as soon as it is written, and the tree is too large for the cache. */
static void scrubbing_does_not_feed_on_its_own_reads(void **state)
{
	const struct rig_config config = { .extra_blocks = 400,
					   .cache_bytes = MAFS_MIN_CACHE_BYTES };
	struct mafs_mtd_functions weak_functions;
	struct rig rig;
	uint64_t ino;

	(void)state;
	if (RIG_SLOWDOWN > 1)
		skip();
	assert_rig(&rig, rig_open(&rig, &config) && rig_mount(&rig));
	for (uint64_t i = 0; i < 6000; i++) {
		assert_int_equal(files_create(&rig, VFS_ROOT, i, S_IFREG, &ino), 0);
		assert_true(files_write(&rig, ino, 0, i % 4 ? 200 : 2000, 1) > 0);
	}
	assert_rig(&rig, rig_unmount(&rig));
	sound_functions = rig.chips[0].functions;
	weak_functions = *sound_functions;
	weak_functions.run = run_weakly;
	rig.chips[0].functions = &weak_functions;
	assert_rig(&rig, rig_mount(&rig));
	assert_int_equal(mafs_idle(rig.call.fs, 10 * MINUTE_MS), 0);
	const struct mafs_stats stats = rig_stats(&rig);

	assert_false(stats.read_only);
	assert_in_range(stats.scrubbed_segments, 1, 4 * stats.segments);
	assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_WHOLE) && rig_close(&rig));
}

static void a_check_notes_what_is_weak_and_a_repair_rewrites_it(void **state)
{
	static struct findings findings;
	struct site site;
	struct rig *rig = &site.rig;

	(void)state;
	site_open(&site, (struct rig_config){ .extra_blocks = 40 }, COLD_BYTES);
	weaken_all(rig);
	assert_int_equal(findings_check(rig, &findings), 0);
	assert_rig(rig, findings_include(rig, &findings, "have begun to decay"));
	assert_int_equal(findings_repair(rig, &findings), 0);
	assert_int_equal(findings.result.problems, 0);
	assert_rig(rig, findings_include(rig, &findings, "that had begun to decay"));
	assert_int_equal(findings_check(rig, &findings), 0);
	assert_string_equal(findings.text, "");
	site_close(&site);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(age_alone_destroys_the_data),
		cmocka_unit_test(the_patrol_alone_keeps_data_through_many_short_mounts),
		cmocka_unit_test(the_patrol_alone_keeps_data_through_one_long_mount),
		cmocka_unit_test(the_patrol_waits_for_quiet_writes_nothing_and_then_rests),
		cmocka_unit_test(the_patrol_goes_on_slowly_beside_a_program_that_never_rests),
		cmocka_unit_test(the_patrols_place_is_saved_with_a_transaction_or_a_master),
		cmocka_unit_test(reading_one_page_very_often_has_its_neighbours_looked_at),
		cmocka_unit_test(no_weak_segment_is_forgotten),
		cmocka_unit_test(a_scrub_leaves_nothing_weak_even_on_a_full_volume),
		cmocka_unit_test(a_cut_anywhere_in_a_scrub_loses_nothing),
		cmocka_unit_test(a_cut_while_labels_are_refreshed_finds_the_better_copy),
		cmocka_unit_test(scrubbing_does_not_feed_on_its_own_reads),
		cmocka_unit_test(a_check_notes_what_is_weak_and_a_repair_rewrites_it),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
