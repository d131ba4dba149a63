#include "mtdarray/rig.h"

#include <stdlib.h>
#include <string.h>

#include "util/bytes.h"

static void *allocate(void *context, size_t bytes)
{
	struct rig *rig = context;

	if (rig->allocations_to_failure && --rig->allocations_to_failure == 0)
		return NULL;
	return malloc(bytes);
}

static void release(void *context, void *memory, size_t bytes)
{
	(void)context;
	(void)bytes;
	free(memory);
}

static struct mafs_sim_options init(struct rig *rig, struct rig_setup setup)
{
	const struct mafs_allocator allocator = { allocate, release, rig };

	*rig = (struct rig){ .setup = setup };
	heap_init(&rig->heap, &allocator);
	return (struct mafs_sim_options){
		.clock = setup.real_clock ? MAFS_CLOCK_REAL : MAFS_CLOCK_VIRTUAL,
		.jitter_percent = setup.jitter_percent,
	};
}

void rig_make_chips(struct rig *rig, struct rig_setup setup)
{
	const struct mafs_sim_options options = init(rig, setup);
	struct mafs_sim_config config = {
		.profile = *mafs_preset_named("slc"),
		.chips = setup.chips,
		.blocks = setup.blocks ? setup.blocks : RIG_BLOCKS,
		.bad_block_percent = setup.bad_block_percent,
		.seed = setup.seed,
	};

	config.profile.block_pages = RIG_BLOCK_PAGES;
	config.profile.paired_pages = setup.paired;
	assert_int_equal(mafs_sim_create(NULL, &config, &options, &rig->sim, &rig->why), 0);
}

static struct volume_config config_of(struct rig *rig, struct mafs_array array, bool read_only)
{
	return (struct volume_config){
		.array = array, .heap = &rig->heap, .read_only = read_only, .seed = rig->setup.seed
	};
}

int rig_format(struct rig *rig, bool blank)
{
	const struct rig_setup *setup = &rig->setup;
	const struct volume_config config = config_of(rig, mafs_sim_array(rig->sim), false);
	struct mafs_format_options options = {
		.scheme = setup->proxy ? MAFS_SCHEME_PROXY : MAFS_SCHEME_ARRAY,
		.parity = setup->parity,
		.spare_percent =
			setup->spare_percent || setup->no_spares ? setup->spare_percent : 30,
		.blank = blank,
		.uuid = { 1, (uint8_t)setup->seed },
	};
	const int error = volume_format(&config, &options, &rig->volume, &rig->why);

	if (!error)
		rig->layout = *volume_layout(rig->volume);
	return error;
}

void rig_start(struct rig *rig, struct rig_setup setup)
{
	rig_make_chips(rig, setup);
	assert_int_equal(rig_format(rig, true), 0);
}

void rig_copy(struct rig *copy, const struct rig *rig)
{
	const struct mafs_sim_options options = init(copy, rig->setup);

	copy->layout = rig->layout;
	assert_int_equal(mafs_sim_copy(rig->sim, NULL, &options, &copy->sim, NULL), 0);
}

void rig_close(struct rig *rig)
{
	if (rig->volume)
		volume_close(rig->volume, NULL);
	rig->volume = NULL;
	assert_int_equal(rig->heap.bytes, 0);
}

void rig_end(struct rig *rig)
{
	rig_close(rig);
	assert_int_equal(rig_sim_stats(rig).violations, 0);
	assert_int_equal(mafs_sim_close(rig->sim), 0);
}

void rig_power_cycle(struct rig *rig)
{
	rig_close(rig);
	mafs_sim_power_on(rig->sim, rig->setup.real_clock ? MAFS_CLOCK_REAL : MAFS_CLOCK_VIRTUAL);
}

int rig_open_array(struct rig *rig, struct mafs_array array, bool read_only)
{
	const struct volume_config config = config_of(rig, array, read_only);
	const int error = volume_open(&config, &rig->volume, &rig->why);

	if (!error)
		rig->layout = *volume_layout(rig->volume);
	return error;
}

int rig_open(struct rig *rig, bool read_only)
{
	return rig_open_array(rig, mafs_sim_array(rig->sim), read_only);
}

void rig_remount(struct rig *rig)
{
	rig_power_cycle(rig);
	if (rig_open(rig, false))
		fail_msg("%s", rig->why.text);
}

struct mafs_flash_stats rig_stats(const struct rig *rig)
{
	struct mafs_flash_stats stats;

	volume_get_stats(rig->volume, &stats);
	return stats;
}

struct mafs_sim_stats rig_sim_stats(const struct rig *rig)
{
	struct mafs_sim_stats stats;

	mafs_sim_get_stats(rig->sim, &stats);
	return stats;
}

const struct mafs_mtd *rig_chip(const struct rig *rig, uint32_t chip)
{
	return &mafs_sim_array(rig->sim).chips[chip];
}

void rig_make_unreadable(const struct rig *rig, uint32_t chip, uint32_t block, uint32_t page)
{
	assert_int_equal(mafs_sim_flip_bits(rig->sim, chip, block * RIG_BLOCK_PAGES + page,
					    RIG_TOO_MANY_FLIPS),
			 0);
}

void rig_fill(uint8_t *page, uint32_t address, uint32_t tag)
{
	const uint64_t word = mix64((uint64_t)tag << 32 | address);

	memset(page, (uint8_t)word, RIG_PAGE_BYTES);
	memcpy(page, &word, sizeof word);
	memcpy(page + RIG_PAGE_BYTES - sizeof word, &word, sizeof word);
}

struct job *job_new(const struct rig *rig, enum mafs_op_kind kind, uint32_t segment, uint32_t first,
		    uint32_t count, uint32_t tag)
{
	struct job *job = calloc(1, sizeof *job);
	struct volume_page *pages = calloc(count, sizeof *pages);
	uint8_t *data = calloc(count, RIG_PAGE_BYTES);
	const uint32_t address =
		kind == MAFS_OP_ERASE ? segment : segment * rig->layout.segment_pages + first;

	if (!job || !pages || !data)
		abort();
	for (uint32_t i = 0; i < count; i++) {
		pages[i].data = data + (size_t)i * RIG_PAGE_BYTES;
		if (kind == MAFS_OP_PROGRAM)
			rig_fill(pages[i].data, address + i, tag);
	}
	job->request = (struct volume_request){
		.kind = kind, .address = address, .count = count, .pages = pages
	};
	job->data = data;
	return job;
}

static struct job *submit(const struct rig *rig, struct job *job)
{
	volume_submit(rig->volume, &job->request);
	return job;
}

struct job *job_program(const struct rig *rig, uint32_t segment, uint32_t first, uint32_t count,
			uint32_t tag)
{
	return submit(rig, job_new(rig, MAFS_OP_PROGRAM, segment, first, count, tag));
}

struct job *job_read(const struct rig *rig, uint32_t segment, uint32_t first, uint32_t count)
{
	return submit(rig, job_new(rig, MAFS_OP_READ, segment, first, count, 0));
}

struct job *job_erase(const struct rig *rig, uint32_t segment)
{
	return submit(rig, job_new(rig, MAFS_OP_ERASE, segment, 0, 1, 0));
}

void job_free(struct job *job)
{
	free(job->request.pages);
	free(job->data);
	free(job);
}

int job_end(const struct rig *rig, struct job *job)
{
	const int result = volume_wait(rig->volume, &job->request);

	job_free(job);
	return result;
}

bool job_gave(const struct rig *rig, struct job *job, uint32_t tag)
{
	bool right = volume_wait(rig->volume, &job->request) == 0;
	uint8_t expected[RIG_PAGE_BYTES];

	for (uint32_t i = 0; i < job->request.count && right; i++) {
		rig_fill(expected, job->request.address + i, tag);
		right = memcmp(job->request.pages[i].data, expected, sizeof expected) == 0;
	}
	job_free(job);
	return right;
}

int rig_program(const struct rig *rig, uint32_t segment, uint32_t first, uint32_t count,
		uint32_t tag)
{
	return job_end(rig, job_program(rig, segment, first, count, tag));
}

int rig_erase(const struct rig *rig, uint32_t segment)
{
	return job_end(rig, job_erase(rig, segment));
}

bool rig_holds(const struct rig *rig, uint32_t segment, uint32_t first, uint32_t count,
	       uint32_t tag)
{
	return !count || job_gave(rig, job_read(rig, segment, first, count), tag);
}

bool rig_is_erased(const struct rig *rig, uint32_t segment, uint32_t first, uint32_t count)
{
	struct job *job = job_read(rig, segment, first, count);
	bool erased = volume_wait(rig->volume, &job->request) == 0 &&
		      bytes_all(job->data, (size_t)count * RIG_PAGE_BYTES, 0xff);

	for (uint32_t i = 0; i < count; i++)
		erased &= job->request.pages[i].result == 0;
	job_free(job);
	return erased;
}

int rig_page_result(const struct rig *rig, uint32_t segment, uint32_t page)
{
	struct job *job = job_read(rig, segment, page, 1);

	volume_wait(rig->volume, &job->request);
	const int result = job->request.pages->result;

	job_free(job);
	return result;
}
