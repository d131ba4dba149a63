#include "fs/harness/siege.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/harness/files.h"
#include "util/number.h"

enum {
	LONG_RUN_WRITES = 20000,
	BROWN_OUT_EVERY = 6,
	MOST_BROWN_OUTS = 8,
	RECOVERY_WRITES = 8, /* on each chip */
	REMOUNT_EVERY = 8,
	MOST_STEPS_TO_REMOUNT = 200,
	DELETION_CUTS = 8,
};

static uint64_t one_to(struct population *population, uint64_t most)
{
	return 1 + random_below(&population->random, most);
}

static bool one_in(struct population *population, uint64_t times)
{
	return one_to(population, times) == 1;
}

static bool cut_and_mount(struct population *population, struct siege_result *result)
{
	struct rig *rig = population->rig;
	const uint64_t most_writes = (uint64_t)RECOVERY_WRITES * rig->config.chips;
	uint64_t left =
		one_in(population, BROWN_OUT_EVERY) ? one_to(population, MOST_BROWN_OUTS) : 0;

	if (!rig_cut(rig, MAFS_TEAR_RANDOM))
		return false;
	for (; left && rig_cut_recovery(rig, one_to(population, most_writes), MAFS_TEAR_RANDOM);
	     left--)
		result->recovery_cuts++;
	return rig_is_sound(rig) && rig_mount(rig);
}

static bool work_and_remount(struct population *population)
{
	for (uint64_t left = one_to(population, MOST_STEPS_TO_REMOUNT); left; left--)
		if (!population_step(population))
			return false;
	stamps_settle(&population->stamps);
	return rig_remount(population->rig) && population_recover(population);
}

static bool run_link(struct population *population, const struct siege_plan *plan,
		     struct siege_result *result)
{
	const uint64_t writes =
		one_in(population, plan->long_every) ? LONG_RUN_WRITES : plan->writes;
	const uint64_t refusals = population->refusals;

	mafs_sim_power_cut(population->rig->sim, one_to(population, writes), MAFS_TEAR_RANDOM);
	while (population_step(population))
		continue;
	if (!cut_and_mount(population, result) || !population_recover(population))
		return false;
	result->cuts++;
	result->full_cuts += population->refusals > refusals;
	return !one_in(population, REMOUNT_EVERY) || work_and_remount(population);
}

/* The offer is hardest to keep now, when all that is free lies scattered. */
static bool is_whole_and_keeps_its_offer(struct population *population)
{
	struct rig *rig = population->rig;
	uint64_t ino;

	if (!population_verify(population) || !rig_unmount(rig) || !rig_check(rig) ||
	    !rig_mount(rig))
		return false;
	if (!rig_free_bytes(rig))
		return true;
	if (files_create(rig, VFS_ROOT, POPULATION_HUGE_FILE + 1, S_IFREG, &ino) != 0)
		return rig_fail(rig, "no file can be made for what statfs offers");
	return files_take_the_offer(rig, ino);
}

/* After a cut the name may be gone, and the next call carries on with what is left. */
static bool delete_huge_file(struct population *population, const struct siege_plan *plan,
			     struct siege_result *result)
{
	struct rig *rig = population->rig;

	for (uint32_t i = 0; i < DELETION_CUTS; i++) {
		mafs_sim_power_cut(rig->sim, one_to(population, plan->writes), MAFS_TEAR_RANDOM);

		const int error = files_remove(rig, VFS_ROOT, POPULATION_HUGE_FILE);

		if (error && error != -ENOENT && !mafs_sim_power_lost(rig->sim))
			return rig_fail(rig, "deleting the huge file gave %d", error);
		if (!cut_and_mount(population, result))
			return false;
		result->cuts++;
	}
	return true;
}

static bool besiege(struct population *population, const struct siege_plan *plan,
		    struct siege_result *result)
{
	while (result->cuts + DELETION_CUTS < plan->cuts)
		if (!run_link(population, plan, result))
			return false;
	return is_whole_and_keeps_its_offer(population) &&
	       delete_huge_file(population, plan, result) &&
	       files_empty_and_refill(population->rig, population->fresh_bytes);
}

bool siege_run(const struct siege_plan *plan, struct siege_result *result)
{
	struct population population;
	struct rig rig;

	*result = (struct siege_result){ 0 };
	if (rig_open(&rig, &plan->config) && rig_mount(&rig)) {
		result->segments = rig_stats(&rig).segments;
		if (!population_open(&population, &rig, &plan->mix) ||
		    !besiege(&population, plan, result))
			rig_explain(&rig, "; after %" PRIu64 " cuts", result->cuts);
		result->small_files = population.files;
		population_close(&population);
	}

	const bool sound = rig_close(&rig);

	memcpy(result->failure, rig.failure, sizeof(result->failure));
	return sound;
}
