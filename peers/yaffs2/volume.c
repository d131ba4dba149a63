/* Puts YAFFS2 on the chips: its settings, and the driver that it calls. */
#include "volume.h"

#include <time.h>
#include <unistd.h>

#include "yaffs_packedtags2.h"
#include "yaffs_trace.h"

enum {
	RESERVED_BLOCKS = 5,
	CACHES = 10,
	/* YAFFS counts the pages of a block in ten bits, with a sign. */
	MAX_BLOCK_PAGES = 511,
	MAX_OOB_BYTES = 8192,
	MAX_PAGE_BYTES = 16384,
};

struct yaffs_dev volume;
/* YAFFS needs these three from its host. */
unsigned int yaffs_trace_mask;
unsigned int yaffs_wr_attempts = YAFFS_WR_ATTEMPTS;

u32 yaffsfs_CurrentTime(void)
{
	return (u32)time(NULL);
}

static int verdict(bool good)
{
	return good ? YAFFS_OK : YAFFS_FAIL;
}

/* With in-band tags, they follow the data in YAFFS's own buffer. */
static struct yaffs_packed_tags2_tags_only *tags_in(const u8 *data)
{
	return (struct yaffs_packed_tags2_tags_only *)(data + volume.data_bytes_per_chunk);
}

static size_t packed_bytes(void)
{
	return volume.param.no_tags_ecc ? sizeof(struct yaffs_packed_tags2_tags_only)
					: sizeof(struct yaffs_packed_tags2);
}

static int write_page(struct yaffs_dev *dev, int page, const u8 *data,
		      const struct yaffs_ext_tags *tags)
{
	struct yaffs_packed_tags2 packed = { 0 };
	u8 oob[MAX_OOB_BYTES];

	if (dev->param.inband_tags) {
		yaffs_pack_tags2_tags_only(tags_in(data), tags);
		return verdict(mafs_chips_program((uint32_t)page, 1, data, NULL) == 0);
	}
	yaffs_pack_tags2(&packed, tags, !dev->param.no_tags_ecc);
	memset(oob, 0xff, (size_t)dev->param.spare_bytes_per_chunk);
	memcpy(oob, &packed, packed_bytes());
	return verdict(mafs_chips_program((uint32_t)page, 1, data, oob) == 0);
}

static int read_page(struct yaffs_dev *dev, int page, u8 *data, struct yaffs_ext_tags *tags)
{
	static u8 unwanted[MAX_PAGE_BYTES];
	struct yaffs_packed_tags2 packed = { 0 };
	struct yaffs_ext_tags ignored;
	u8 oob[MAX_OOB_BYTES];
	int result = 0;

	tags = tags ? tags : &ignored;
	if (dev->param.inband_tags) {
		data = data ? data : unwanted;
		result = mafs_chips_read((uint32_t)page, 1, data, NULL);
		yaffs_unpack_tags2_tags_only(tags, tags_in(data));
	} else {
		result = mafs_chips_read((uint32_t)page, 1, data, oob);
		memcpy(&packed, oob, packed_bytes());
		yaffs_unpack_tags2(tags, &packed, !dev->param.no_tags_ecc);
	}
	if (result == -EUCLEAN && tags->ecc_result <= YAFFS_ECC_RESULT_NO_ERROR)
		tags->ecc_result = YAFFS_ECC_RESULT_FIXED;
	else if (result < 0 && result != -EUCLEAN)
		tags->ecc_result = YAFFS_ECC_RESULT_UNFIXED;
	return verdict(tags->ecc_result != YAFFS_ECC_RESULT_UNFIXED);
}

static int start_chips(struct yaffs_dev *dev)
{
	(void)dev;
	return YAFFS_OK;
}

static int erase_block(struct yaffs_dev *dev, int block)
{
	(void)dev;
	return verdict(mafs_chips_erase((uint32_t)block) == 0);
}

static int mark_bad(struct yaffs_dev *dev, int block)
{
	(void)dev;
	return verdict(mafs_chips_mark_bad((uint32_t)block) == 0);
}

static int query_block(struct yaffs_dev *dev, int block, enum yaffs_block_state *state,
		       u32 *sequence)
{
	struct yaffs_ext_tags tags;

	*sequence = 0;
	if (mafs_chips_is_bad((uint32_t)block)) {
		*state = YAFFS_BLOCK_STATE_DEAD;
		return YAFFS_FAIL;
	}
	read_page(dev, block * dev->param.chunks_per_block, NULL, &tags);
	*state = tags.chunk_used ? YAFFS_BLOCK_STATE_NEEDS_SCAN : YAFFS_BLOCK_STATE_EMPTY;
	if (tags.chunk_used)
		*sequence = tags.seq_number;
	return YAFFS_OK;
}

static bool is_word(const char *word, size_t length, const char *name)
{
	return strlen(name) == length && strncmp(word, name, length) == 0;
}

/* The names are those of YAFFS2's Linux driver. */
static int take_options(const char *options, struct yaffs_param *param)
{
	for (size_t length = 0; *options; options += length + (options[length] == ',')) {
		length = strcspn(options, ",");
		if (is_word(options, length, "inband-tags"))
			param->inband_tags = 1;
		else if (is_word(options, length, "tags-ecc-off"))
			param->no_tags_ecc = 1;
		else if (is_word(options, length, "no-cache"))
			param->n_caches = 0;
		else if (is_word(options, length, "no-checkpoint"))
			param->skip_checkpt_rd = param->skip_checkpt_wr = 1;
		else if (is_word(options, length, "disable-summary"))
			param->disable_summary = 1;
		else
			return mafs_plugin_fail(
				-EINVAL,
				"it has no option '%.*s'; it takes inband-tags, "
				"tags-ecc-off, no-cache, no-checkpoint and disable-summary",
				(int)length, options);
	}
	return 0;
}

/* Erased chips are an empty volume, so there is nothing to format. */
int volume_mount(const struct mafs_plugin_mount *mount)
{
	const struct mafs_device *device = &mount->device;

	volume.param = (struct yaffs_param){
		.name = "mafs",
		.is_yaffs2 = 1,
		.total_bytes_per_chunk = device->page_bytes,
		.spare_bytes_per_chunk = (int)device->oob_bytes,
		.chunks_per_block = (int)device->block_pages,
		.end_block = (int)device->blocks - 1,
		.n_reserved_blocks = RESERVED_BLOCKS,
		.n_caches = CACHES,
		.defered_dir_update = 1,
		.no_tags_ecc = device->oob_bytes < sizeof(struct yaffs_packed_tags2),
		.inband_tags = device->oob_bytes < sizeof(struct yaffs_packed_tags2_tags_only),
		.write_chunk_tags_fn = write_page,
		.read_chunk_tags_fn = read_page,
		.initialise_flash_fn = start_chips,
		.erase_fn = erase_block,
		.bad_block_fn = mark_bad,
		.query_block_fn = query_block,
	};
	const int error = take_options(mount->options, &volume.param);

	if (error)
		return error;
	if (device->block_pages > MAX_BLOCK_PAGES)
		return mafs_plugin_fail(-EINVAL,
					"a block of all the chips has %u pages, and it can count "
					"only %d; lower --devices",
					(unsigned)device->block_pages, MAX_BLOCK_PAGES);
	if (yaffs_guts_initialise(&volume) != YAFFS_OK)
		return mafs_plugin_fail(-EIO, "it finds no volume that it can use");
	/* This YAFFS makes up its two fixed directories at every mount, and stores no owner. */
	struct yaffs_obj *const fixed[] = { yaffs_root(&volume), yaffs_lost_n_found(&volume) };

	for (size_t i = 0; i < 2; i++) {
		fixed[i]->yst_mode = S_IFDIR | 0755;
		fixed[i]->yst_uid = getuid();
		fixed[i]->yst_gid = getgid();
	}
	/* So that mafs knows that bytes are counted, even if the command moves none. */
	mafs_plugin_count_written(0);
	return 0;
}

int volume_flush(void)
{
	yaffs_flush_whole_cache(&volume);
	yaffs_update_dirty_dirs(&volume);
	yaffs_checkpoint_save(&volume);
	return 0;
}

int volume_unmount(void)
{
	volume_flush();
	yaffs_deinitialise(&volume);
	return 0;
}

void volume_space(uint64_t *capacity_bytes, uint64_t *free_bytes)
{
	const struct yaffs_param *param = &volume.param;
	const uint64_t page_bytes = (uint64_t)volume.data_bytes_per_chunk;
	const uint64_t blocks = (uint64_t)(param->end_block + 1 - param->n_reserved_blocks);

	*capacity_bytes = blocks * (uint64_t)param->chunks_per_block * page_bytes;
	*free_bytes = (uint64_t)yaffs_get_n_free_chunks(&volume) * page_bytes;
}
