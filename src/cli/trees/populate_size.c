#include "cli/trees/populate_size.h"

#include <errno.h>
#include <inttypes.h>
#include <mafs/file.h>
#include <mafs/sim.h>

#include "util/message.h"
#include "util/number.h"

/* A tree larger than this is not copied into RAM. The advice then goes by its uncompressed size. */
#define MOST_MEASURED_BYTES (512 * MIB)
/* ENTRY_BYTES is a generous estimate of what one name and its inode take in the index. */
enum { ENTRY_BYTES = 512, MEASURING_TRIES = 4 };

/* An empty, mounted volume in RAM, on chips that are like the job's but for their size. */
struct test_volume {
	struct mafs_sim *sim;
	struct mafs *fs;
	uint64_t offered_bytes; /* its free space when empty */
};

static uint64_t free_bytes_of(struct mafs *fs)
{
	struct mafs_space space;

	return mafs_statfs(fs, &space) == 0 ? space.free_bytes : 0;
}

static int test_volume_open(const struct populate_job *job, uint64_t blocks,
			    struct test_volume *volume)
{
	const struct mafs_geometry *geometry = &job->array->chips[0].geometry;
	const struct mafs_sim_options options = { .clock = MAFS_CLOCK_VIRTUAL };
	struct mafs_sim_config config = {
		.profile = *mafs_preset_named("slc"),
		.chips = job->array->count,
		.blocks = (uint32_t)min_u64(blocks, UINT32_MAX),
	};

	config.profile.oob_bytes *= geometry->page_bytes / config.profile.page_bytes;
	config.profile.page_bytes = geometry->page_bytes;
	config.profile.block_pages = geometry->block_pages;
	config.profile.paired_pages = geometry->paired_pages;

	int error = mafs_sim_create(NULL, &config, &options, &volume->sim, NULL);

	if (error)
		return error;

	const struct mafs_array array = mafs_sim_array(volume->sim);

	error = populate_job_mount(job, &array, &volume->fs, NULL);
	if (error)
		mafs_sim_close(volume->sim);
	else
		volume->offered_bytes = free_bytes_of(volume->fs);
	return error;
}

static void test_volume_close(struct test_volume *volume)
{
	mafs_unmount(volume->fs, NULL);
	mafs_sim_close(volume->sim);
}

static uint64_t segment_bytes_of(const struct mafs_array *array)
{
	const struct mafs_geometry *geometry = &array->chips[0].geometry;

	return (uint64_t)geometry->page_bytes * geometry->block_pages * array->count;
}

/*
 * Opens the smallest test volume, of at least *blocks in each chip, that has `bytes` free. It grows
 * by the shortfall each time, which never overshoots, since a block adds at most its own size.
 */
static int test_volume_open_for(const struct populate_job *job, uint64_t bytes, uint64_t *blocks,
				struct test_volume *volume)
{
	for (;;) {
		const int error = test_volume_open(job, *blocks, volume);

		if (error || volume->offered_bytes >= bytes)
			return error;
		*blocks += divide_up(bytes - volume->offered_bytes, segment_bytes_of(job->array));
		test_volume_close(volume);
	}
}

/*
 * Replaces the estimate in *bytes with the space that the tree really takes. It copies the tree to
 * a volume of twice the estimate, and doubles that again if even this is too small.
 */
static int measure_tree(const struct populate_job *job, uint64_t *bytes)
{
	uint64_t blocks = job->array->chips[0].geometry.blocks;
	int error = -ENOSPC;

	for (int i = 0; i < MEASURING_TRIES && error == -ENOSPC; i++) {
		struct test_volume volume;

		error = test_volume_open_for(job, 2 * *bytes, &blocks, &volume);
		if (error)
			return error;
		error = source_copy(job->options, &job->survey, "measuring", volume.fs, NULL);
		if (!error)
			error = mafs_sync(volume.fs);
		*bytes = volume.offered_bytes - (error ? 0 : free_bytes_of(volume.fs));
		test_volume_close(&volume);
	}
	return error;
}

static uint32_t fewest_good_blocks(const struct mafs_array *array)
{
	uint32_t fewest = UINT32_MAX;

	for (const struct mafs_mtd *mtd = array->chips; mtd < array->chips + array->count; mtd++) {
		uint32_t good = 0;

		for (uint32_t block = 0; block < mtd->geometry.blocks; block++)
			good += mtd->functions->is_bad(mtd->chip, block) == 0;
		fewest = min_u32(fewest, good);
	}
	return fewest;
}

int populate_refuse_size(struct populate_job *job, struct mafs_message *why)
{
	const uint64_t blocks_now = job->array->chips[0].geometry.blocks;
	const uint64_t good_now = max_u32(fewest_good_blocks(job->array), 1);
	const uint64_t segment_bytes = segment_bytes_of(job->array);
	uint64_t bytes = job->survey.bytes + job->survey.entries * ENTRY_BYTES;
	const bool measured = bytes <= MOST_MEASURED_BYTES;
	const bool real = job->options->real_chips;
	uint64_t blocks = good_now + 1;
	struct test_volume volume;

	job->format.blank = true;
	/* The margin is for the last write, which reserves its size before compression. */
	if ((measured && measure_tree(job, &bytes) != 0) ||
	    test_volume_open_for(job, bytes + bytes / 32 + MIB, &blocks, &volume) != 0)
		return message_set(why, -ENOSPC, "%.100s does not fit; %s", job->options->dir,
				   real ? "use larger devices" : "give a larger --size");
	test_volume_close(&volume);
	/*
	 * The test volume has no bad blocks, so the size is raised by the share that these chips
	 * have.
	 */
	blocks = divide_up(blocks * blocks_now, good_now);
	return message_set(why, -ENOSPC,
			   "%.80s does not fit: it takes %s%" PRIu64 " MiB%s; %s %" PRIu64 "%s",
			   job->options->dir, measured ? "" : "up to ", divide_up(bytes, MIB),
			   measured ? "" : " uncompressed", real ? "use devices of" : "give --size",
			   divide_up(blocks * segment_bytes, MIB), real ? " MiB in all" : "M");
}
