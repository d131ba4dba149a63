/* The simulator's calls, and those that mend what its faults break. */
#include "program.h"

struct mafs_sim *make_chips(const char *path)
{
	struct mafs_sim_config *config = ZEROED(mafs_sim_config);
	struct mafs_sim_options *options = ZEROED(mafs_sim_options);
	struct mafs_sim *sim;

	config->profile = *mafs_preset_named("slc");
	config->profile.block_pages = 16;
	config->profile.ecc_bits = 8;
	config->chips = 3;
	config->blocks = 96;
	config->seed = 42;
	options->clock = MAFS_CLOCK_VIRTUAL;
	CHECK(mafs_sim_create(path, config, options, &sim, DIRTY(mafs_message)) == 0);
	return sim;
}

static void use_profiles(void)
{
	struct mafs_profile *profile = DIRTY(mafs_profile);
	struct mafs_message *why = DIRTY(mafs_message);

	for (size_t i = 0; i < 4; i++) {
		*profile = *mafs_preset(i);
		CHECK(mafs_profile_check(profile, why) == 0);
		printf("%s: %" PRIu32 " bytes, %" PRIu32 " cycles, paired %d\n", profile->name,
		       profile->page_bytes, profile->endurance, profile->paired_pages);
	}
	profile->page_bytes = 1234;
	CHECK(mafs_profile_check(profile, why) == -EINVAL && strstr(why->text, "1234"));
}

static void count_progress(void *context, uint64_t done, uint64_t total)
{
	*(int *)context += done <= total;
}

static void rebuild(struct mafs_sim *sim, const struct mafs_array *array)
{
	struct mafs_rebuild_options *options = ZEROED(mafs_rebuild_options);
	struct mafs_rebuild_result *result = DIRTY(mafs_rebuild_result);
	int calls = 0;

	options->allocator = counting_allocator();
	options->progress = count_progress;
	options->context = &calls;
	CHECK(mafs_sim_kill_chip(sim, 1) == 0 && mafs_sim_replace_chip(sim, 1) == 0);
	CHECK(mafs_rebuild(array, options, result, DIRTY(mafs_message)) == 0 && calls);
	CHECK(result->needed && result->chip == 1 && result->pages && !result->lost_pages);
}

static void count_file_findings(void *context, const struct mafs_finding *finding)
{
	CHECK(finding->kind <= MAFS_FINDING_ACTION && strlen(finding->text));
	*(int *)context += finding->ino && !strcmp(finding->path, "/dir/file");
}

/* Spoils one page after another in copies of the chips, until one holds the file's data. */
static void find_damage(struct mafs_sim *sim)
{
	struct mafs_check_options *options = ZEROED(mafs_check_options);
	struct mafs_check_result *result = DIRTY(mafs_check_result);
	struct mafs_sim_options *virtual = ZEROED(mafs_sim_options);
	int findings = 0;

	virtual->clock = MAFS_CLOCK_VIRTUAL;
	options->report = count_file_findings;
	options->context = &findings;
	for (uint32_t page = 4; !findings && page < 96 * 16; page += 16) {
		struct mafs_sim *copy;

		CHECK(mafs_sim_copy(sim, NULL, virtual, &copy, NULL) == 0);
		const struct mafs_array array = mafs_sim_array(copy);

		for (uint32_t chip = 0; chip < array.count; chip++)
			CHECK(mafs_sim_flip_bits(copy, chip, page, 100) == 0);
		mafs_check(&array, options, result, NULL);
		CHECK(mafs_sim_close(copy) == 0);
	}
	CHECK(findings && result->damaged_files == 1);
}

/* A read that gives -EUCLEAN counts as one bit, unless the library knows the driver as its own. */
static void count_corrected_bits(struct mafs_sim *sim, const struct mafs_array *array)
{
	struct mafs_stats *stats = DIRTY(mafs_stats);
	struct mafs_mount_options *options = ZEROED(mafs_mount_options);
	struct mafs *fs;

	for (uint32_t page = 0; page < 96 * 16; page++)
		CHECK(mafs_sim_flip_bits(sim, 0, page, 7) == 0);
	options->read_only = true;
	CHECK(mafs_mount(array, options, &fs, NULL) == 0 && mafs_unmount(fs, stats) == 0);
	printf("%" PRIu64 " bits corrected\n", stats->flash.corrected_bits);
}

static void cut_power(struct mafs_sim *sim, const struct mafs_array *array)
{
	struct mafs_sim_stats *stats = DIRTY(mafs_sim_stats);

	CHECK(mafs_sim_age(sim, 1) == 0 && mafs_sim_fail_program(sim, 1000) == 0);
	mafs_sim_power_cut(sim, 0, MAFS_TEAR_WHOLE);
	mafs_sim_get_stats(sim, stats);
	CHECK(mafs_sim_power_lost(sim) && stats->power_lost && !stats->violations);
	printf("%" PRIu64 " programs, %" PRIu64 " on chip 2, %.3f erases a block\n",
	       stats->total.programs, stats->by_chip[2].programs, stats->mean_erases);
	mafs_sim_power_on(sim, MAFS_CLOCK_REAL);
	CHECK(!array->chips[2].virtual_time);
}

void use_simulator(void)
{
	struct mafs_array *array = DIRTY(mafs_array);
	struct mafs_sim_options *options = ZEROED(mafs_sim_options);
	struct mafs_sim *sim = make_chips("chips.img");

	use_profiles();
	*array = mafs_sim_array(sim);
	CHECK(array->count == 3 && array->chips[2].geometry.blocks == 96 &&
	      array->chips[2].virtual_time);
	use_volume("simulator", array, 1);
	find_damage(sim);
	rebuild(sim, array);
	count_corrected_bits(sim, array);
	cut_power(sim, array);
	CHECK(mafs_sim_close(sim) == 0);

	options->read_only = true;
	CHECK(mafs_sim_open("chips.img", options, &sim, DIRTY(mafs_message)) == 0);
	const struct mafs_sim_config *config = mafs_sim_config(sim);

	CHECK(config->profile.block_pages == 16 && config->blocks == 96 && config->seed == 42);
	CHECK(mafs_sim_kill_chip(sim, 0) == -EROFS);
	CHECK(mafs_sim_close(sim) == 0 && remove("chips.img") == 0);
}
