#include "nand/rig.h"

#include <stdlib.h>

#include "util/bytes.h"

const struct mafs_sim_options rig_virtual = { .clock = MAFS_CLOCK_VIRTUAL };

struct mafs_sim_config rig_config(void)
{
	struct mafs_sim_config config = { .chips = RIG_CHIPS, .blocks = RIG_BLOCKS, .seed = 1 };

	config.profile = *mafs_preset_named("slc");
	config.profile.block_pages = RIG_BLOCK_PAGES;
	return config;
}

struct mafs_sim *rig_create(const struct mafs_sim_config *config)
{
	const struct mafs_sim_config usual = rig_config();
	struct mafs_sim *sim = NULL;

	assert_int_equal(mafs_sim_create(NULL, config ? config : &usual, &rig_virtual, &sim, NULL),
			 0);
	return sim;
}

void rig_close(struct mafs_sim *sim)
{
	assert_int_equal(mafs_sim_close(sim), 0);
}

void rig_restart(struct mafs_sim *sim)
{
	mafs_sim_power_on(sim, MAFS_CLOCK_VIRTUAL);
}

struct mafs_sim_stats rig_stats(struct mafs_sim *sim)
{
	struct mafs_sim_stats stats;

	mafs_sim_get_stats(sim, &stats);
	return stats;
}

void rig_fill(uint8_t *page, int tag)
{
	uint64_t random = (uint64_t)tag;

	for (size_t at = 0; at < RIG_PAGE_BYTES; at += sizeof(uint64_t)) {
		const uint64_t word = random_next(&random);

		memcpy(page + at, &word, sizeof(word));
	}
	memcpy(page, &tag, sizeof(tag));
}

int rig_identify(const uint8_t *page)
{
	uint8_t expected[RIG_PAGE_BYTES];
	int tag;

	if (bytes_all(page, RIG_PAGE_BYTES, 0xff))
		return FOUND_ERASED;
	memcpy(&tag, page, sizeof(tag));
	rig_fill(expected, tag);
	return memcmp(page, expected, RIG_PAGE_BYTES) == 0 ? tag : FOUND_RUBBISH;
}

static const struct mafs_mtd *handle(struct mafs_sim *sim, uint32_t chip)
{
	return &mafs_sim_array(sim).chips[chip];
}

int rig_program(struct mafs_sim *sim, uint32_t chip, uint32_t page, int tag)
{
	uint8_t data[RIG_PAGE_BYTES];

	rig_fill(data, tag);
	return handle(sim, chip)->functions->program(handle(sim, chip)->chip, page, data);
}

void rig_program_pages(struct mafs_sim *sim, uint32_t chip, uint32_t first, uint32_t count)
{
	for (uint32_t page = first; page < first + count; page++)
		assert_int_equal(rig_program(sim, chip, page, (int)page), 0);
}

int rig_erase(struct mafs_sim *sim, uint32_t chip, uint32_t block)
{
	return handle(sim, chip)->functions->erase(handle(sim, chip)->chip, block);
}

int rig_read(struct mafs_sim *sim, uint32_t chip, uint32_t page, uint8_t *data)
{
	return handle(sim, chip)->functions->read(handle(sim, chip)->chip, page, data);
}

int rig_find(struct mafs_sim *sim, uint32_t chip, uint32_t page)
{
	uint8_t data[RIG_PAGE_BYTES];
	const int result = rig_read(sim, chip, page, data);

	return result < 0 && result != -EUCLEAN ? result : rig_identify(data);
}

int rig_is_bad(struct mafs_sim *sim, uint32_t chip, uint32_t block)
{
	return handle(sim, chip)->functions->is_bad(handle(sim, chip)->chip, block);
}

int rig_mark_bad(struct mafs_sim *sim, uint32_t chip, uint32_t block)
{
	return handle(sim, chip)->functions->mark_bad(handle(sim, chip)->chip, block);
}

int rig_sync(struct mafs_sim *sim, uint32_t chip)
{
	const struct mafs_mtd *mtd = handle(sim, chip);

	return mtd->functions->sync ? mtd->functions->sync(mtd->chip) : 0;
}

void rig_run(struct mafs_sim *sim, uint32_t chip, struct mafs_op *ops, size_t count)
{
	handle(sim, chip)->functions->run(handle(sim, chip)->chip, ops, count);
}

struct mafs_op rig_submit(struct mafs_sim *sim, uint32_t chip, enum mafs_op_kind kind,
			  uint32_t address, uint64_t submitted_ns)
{
	uint8_t data[RIG_PAGE_BYTES];
	struct mafs_op op = {
		.kind = kind, .address = address, .data = data, .submitted_ns = submitted_ns
	};

	rig_fill(data, (int)address);
	rig_run(sim, chip, &op, 1);
	op.data = NULL;
	return op;
}

struct batch *rig_batch(uint32_t count, uint64_t submitted_ns)
{
	struct batch *batch = malloc(sizeof(*batch));

	assert_non_null(batch);
	for (uint32_t i = 0; batch && i < count; i++) {
		rig_fill(batch->pages[i], (int)i);
		batch->ops[i] = (struct mafs_op){ .kind = MAFS_OP_PROGRAM,
						  .address = i,
						  .data = batch->pages[i],
						  .submitted_ns = submitted_ns };
	}
	return batch;
}
