/* Drivers of the program's own, which pass each call on to a simulated chip, and Linux's. */
#include "program.h"

enum { CHIPS = 3, LONG_BATCH = 40 };

static int read_page(void *chip, uint32_t page, void *data)
{
	const struct mafs_mtd *below = chip;

	return below->functions->read(below->chip, page, data);
}

static int program_page(void *chip, uint32_t page, const void *data)
{
	const struct mafs_mtd *below = chip;

	return below->functions->program(below->chip, page, data);
}

static int erase_block(void *chip, uint32_t block)
{
	const struct mafs_mtd *below = chip;

	return below->functions->erase(below->chip, block);
}

static int is_bad(void *chip, uint32_t block)
{
	const struct mafs_mtd *below = chip;

	return below->functions->is_bad(below->chip, block);
}

static int mark_bad(void *chip, uint32_t block)
{
	const struct mafs_mtd *below = chip;

	return below->functions->mark_bad(below->chip, block);
}

static int sync_chip(void *chip)
{
	const struct mafs_mtd *below = chip;

	return below->functions->sync ? below->functions->sync(below->chip) : 0;
}

static void run(void *chip, struct mafs_op *ops, size_t count)
{
	const struct mafs_mtd *below = chip;

	for (size_t i = 0; i < count; i++)
		CHECK(ops[i].kind == MAFS_OP_ERASE || (ops[i].kind < MAFS_OP_ERASE && ops[i].data));
	below->functions->run(below->chip, ops, count);
}

/* Only fields are set, so that the padding stays dirty. */
static struct mafs_array *wrap(struct mafs_sim *sim, const struct mafs_mtd_functions *functions)
{
	const struct mafs_array below = mafs_sim_array(sim);
	struct mafs_mtd *chips = guarded(CHIPS * sizeof *chips);
	struct mafs_array *array = DIRTY(mafs_array);

	for (int i = 0; i < CHIPS; i++) {
		chips[i].functions = functions;
		chips[i].chip = (void *)&below.chips[i];
		chips[i].geometry.page_bytes = below.chips[i].geometry.page_bytes;
		chips[i].geometry.block_pages = below.chips[i].geometry.block_pages;
		chips[i].geometry.blocks = below.chips[i].geometry.blocks;
		chips[i].geometry.paired_pages = false;
		chips[i].virtual_time = functions->run != NULL;
	}
	array->chips = chips;
	array->count = CHIPS;
	return array;
}

static void use_driver(const char *name, struct mafs_mtd_functions functions)
{
	struct mafs_mtd_functions *table = DIRTY(mafs_mtd_functions);
	struct mafs_message *why = DIRTY(mafs_message);
	struct mafs_sim *sim = make_chips(NULL);

	*table = functions;
	struct mafs_array *array = wrap(sim, table);

	use_volume(name, array, 0);
	table->mark_bad = NULL;
	CHECK(mafs_format(array, ZEROED(mafs_format_options), why) == -EINVAL &&
	      strstr(why->text, "lacks a function"));
	CHECK(mafs_sim_close(sim) == 0);
}

/* A failure cancels the rest of a batch, however long that is. */
static void use_batch(void)
{
	struct mafs_op *ops = guarded(LONG_BATCH * sizeof *ops);
	struct mafs_sim *sim = make_chips(NULL);
	const struct mafs_mtd *last = &mafs_sim_array(sim).chips[CHIPS - 1];

	for (uint32_t i = 0; i < LONG_BATCH; i++)
		ops[i] = (struct mafs_op){ .kind = MAFS_OP_ERASE, .address = i };
	CHECK(mafs_sim_fail_erase(sim, 3) == 0);
	last->functions->run(last->chip, ops, LONG_BATCH);
	CHECK(ops[1].result == 0 && ops[1].started_ns == ops[0].done_ns && ops[0].done_ns);
	CHECK(ops[2].result == -EIO && ops[LONG_BATCH - 1].result == -ECANCELED);
	CHECK(mafs_sim_block_erases(sim, CHIPS - 1, 1) == 1);
	CHECK(mafs_sim_close(sim) == 0);
}

/* It only reads the device that MAFS_TEST_MTD names, and needs none. */
static void use_linux_driver(void)
{
	const char *missing = "no-such-device", *path = getenv("MAFS_TEST_MTD");
	struct mafs_message *why = DIRTY(mafs_message);
	struct mafs_linux_mtd *devices = NULL;

	CHECK(mafs_linux_mtd_open(&missing, 1, true, &devices, why) < 0 &&
	      strstr(why->text, missing));
	if (path) {
		CHECK(mafs_linux_mtd_open(&path, 1, true, &devices, why) == 0);
		const struct mafs_array array = mafs_linux_mtd_array(devices);
		const int blank = mafs_linux_mtd_check_blank(devices, why);

		CHECK(array.count == 1 && array.chips->geometry.blocks &&
		      !array.chips->virtual_time);
		CHECK(blank == 0 || blank == -ENOTEMPTY);
	}
	mafs_linux_mtd_close(devices);
}

void use_drivers(void)
{
	use_driver("one by one", (struct mafs_mtd_functions){ read_page, program_page, erase_block,
							      is_bad, mark_bad, sync_chip, NULL });
	use_driver("batches", (struct mafs_mtd_functions){
				      .is_bad = is_bad, .mark_bad = mark_bad, .run = run });
	use_batch();
	use_linux_driver();
}
