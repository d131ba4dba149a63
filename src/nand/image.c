/*
 * The store in an image. It must survive a crash of the host as real chips survive a power cut,
 * although the host writes a file's pages to disk in any order.
 *
 * The blocks' states say what counts: a page is programmed only if it lies before its block's
 * `next_page`. Flushing after every operation would be far too slow, so each write only takes a
 * ticket (see host_file.h). The file is flushed when the array syncs a chip, and in the two cases
 * where a reordering could bring back what an erase removed: before a block's first program after
 * its erase, and before its first scar.
 */
#include "nand/image.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "nand/config.h"
#include "nand/host_file.h"
#include "nand/image_format.h"
#include "nand/uring.h"
#include "util/bytes.h"
#include "util/number.h"

/* The block table is read and first written in pieces of one page of the host. */
enum { PIECE_BYTES = 4096, PIECE_BLOCKS = PIECE_BYTES / IMAGE_BLOCK_BYTES };

struct image {
	struct store store;
	struct mafs_sim_config config;
	struct image_layout layout;
	struct host_file file;
	bool host_sync;
	bool sealed;         /* the file has its header */
	atomic_bool has_oob; /* that header, or the one to come, says so */
	struct uring rings[MAFS_MAX_CHIPS];
	atomic_uint_least64_t chip_tickets[MAFS_MAX_CHIPS]; /* of each chip's last write */
	uint64_t erase_tickets[];                           /* of each block's last erase */
};

static struct image *image_of(struct store *store)
{
	return (struct image *)store;
}

static size_t block_number(const struct image *image, uint32_t chip, uint32_t block)
{
	return (size_t)chip * image->config.blocks + block;
}

static uint64_t page_number(const struct image *image, uint32_t chip, uint32_t page)
{
	return (uint64_t)block_number(image, chip, 0) * image->config.profile.block_pages + page;
}

static uint64_t page_offset(const struct image *image, uint32_t chip, uint32_t page)
{
	return image->layout.pages_offset +
	       page_number(image, chip, page) * image->config.profile.page_bytes;
}

static uint64_t scar_offset(const struct image *image, uint32_t chip, uint32_t page)
{
	return image->layout.scars_offset + page_number(image, chip, page) * IMAGE_SCAR_BYTES;
}

static uint64_t block_offset(size_t number)
{
	return IMAGE_BLOCKS_OFFSET + (uint64_t)number * IMAGE_BLOCK_BYTES;
}

static int flush(struct image *image, uint64_t ticket)
{
	return image->host_sync ? host_file_flush(&image->file, ticket) : 0;
}

/* Writes to the file on a chip's behalf, so that the chip's next sync covers the write. */
static int write_for(struct image *image, uint32_t chip, uint64_t offset, const void *data,
		     size_t bytes)
{
	const int error = host_file_write(&image->file, offset, data, bytes);

	image->chip_tickets[chip] = host_file_ticket(&image->file);
	return error;
}

/* Reads or writes a chip's pages, through io_uring if that works and otherwise one by one. */
static int transfer(struct image *image, uint32_t chip, bool write, const struct transfer *pages,
		    size_t count)
{
	const uint32_t bytes = image->config.profile.page_bytes;
	const struct uring_batch batch = {
		image->file.fd, write, page_offset(image, chip, 0), bytes, pages, count,
	};
	int error = 0;

	/* A single page moves faster by a plain call than through io_uring. */
	if (count > 1 && uring_transfer(&image->rings[chip], &batch))
		return 0;
	for (size_t i = 0; !error && i < count; i++) {
		const uint64_t offset = page_offset(image, chip, pages[i].page);

		error = write ? host_file_write(&image->file, offset, pages[i].data, bytes)
			      : host_file_read(&image->file, offset, pages[i].data, bytes);
	}
	return error;
}

static int read_pages(struct store *store, uint32_t chip, const struct transfer *pages,
		      size_t count)
{
	return transfer(image_of(store), chip, false, pages, count);
}

/*
 * This takes no ticket. Pages count only once save_block() has followed, whose ticket covers both.
 */
static int write_pages(struct store *store, uint32_t chip, const struct transfer *pages,
		       size_t count)
{
	struct image *image = image_of(store);
	const uint32_t block = pages[0].page / image->config.profile.block_pages;
	/*
	 * The erase must be on disk first, or a host crash could mix new pages with the old ones.
	 */
	const int error = flush(image, image->erase_tickets[block_number(image, chip, block)]);

	return error ? error : transfer(image, chip, true, pages, count);
}

static int clear_scars(struct store *store, uint32_t chip, uint32_t block)
{
	static const uint8_t zeros[MAFS_MAX_BLOCK_PAGES * IMAGE_SCAR_BYTES];
	struct image *image = image_of(store);
	const uint32_t pages = image->config.profile.block_pages;
	const int error = write_for(image, chip, scar_offset(image, chip, block * pages), zeros,
				    (size_t)pages * IMAGE_SCAR_BYTES);

	/*
	 * The zeros must be on disk first, or a host crash could revive scars from before the
	 * erase.
	 */
	return error ? error : flush(image, image->chip_tickets[chip]);
}

static int read_scar(struct store *store, uint32_t chip, uint32_t page, struct scar *scar)
{
	const struct image *image = image_of(store);
	uint8_t bytes[IMAGE_SCAR_BYTES];
	const int error =
		host_file_read(&image->file, scar_offset(image, chip, page), bytes, sizeof(bytes));

	if (!error)
		*scar = image_decode_scar(bytes);
	return error;
}

static int write_scar(struct store *store, uint32_t chip, uint32_t page, const struct scar *scar)
{
	struct image *image = image_of(store);
	uint8_t bytes[IMAGE_SCAR_BYTES];

	image_encode_scar(scar, bytes);
	return write_for(image, chip, scar_offset(image, chip, page), bytes, sizeof(bytes));
}

static uint64_t oob_offset(const struct image *image, uint32_t chip, uint32_t page)
{
	return image->layout.oob_offset +
	       page_number(image, chip, page) * sim_free_oob_bytes(&image->config.profile);
}

/* Only an image that has OOB bytes is closed to the releases that do not know them. */
static int announce_oob(struct image *image, uint32_t chip)
{
	uint8_t header[IMAGE_HEADER_BYTES];
	int error = 0;

	if (image->sealed && !image->has_oob) {
		error = host_file_read(&image->file, 0, header, sizeof(header));
		image_header_add_oob(header);
		if (!error)
			error = write_for(image, chip, 0, header, sizeof(header));
	}
	if (!error)
		image->has_oob = true;
	return error;
}

static int clear_oob(struct store *store, uint32_t chip, uint32_t block)
{
	struct image *image = image_of(store);
	const uint32_t pages = image->config.profile.block_pages;
	const size_t bytes = (size_t)pages * sim_free_oob_bytes(&image->config.profile);
	uint8_t *erased = malloc(bytes);
	int error = erased ? announce_oob(image, chip) : -ENOMEM;

	if (!error)
		error = write_for(image, chip, oob_offset(image, chip, block * pages),
				  memset(erased, 0xff, bytes), bytes);
	free(erased);
	/* Or a crash of the host could bring back the bytes from before the last erase. */
	return error ? error : flush(image, image->chip_tickets[chip]);
}

static int read_oob(struct store *store, uint32_t chip, uint32_t page, uint8_t *oob)
{
	const struct image *image = image_of(store);

	return host_file_read(&image->file, oob_offset(image, chip, page), oob,
			      sim_free_oob_bytes(&image->config.profile));
}

static int write_oob(struct store *store, uint32_t chip, uint32_t page, const uint8_t *oob)
{
	struct image *image = image_of(store);

	return write_for(image, chip, oob_offset(image, chip, page), oob,
			 sim_free_oob_bytes(&image->config.profile));
}

static void discard(struct store *store, uint32_t chip, uint32_t block)
{
	const struct image *image = image_of(store);
	const struct mafs_profile *profile = &image->config.profile;

	host_file_punch(&image->file, page_offset(image, chip, block * profile->block_pages),
			(uint64_t)profile->block_pages * profile->page_bytes);
}

/* A block with no programmed page has just been erased, and write_pages() needs that ticket. */
static int save_block(struct store *store, uint32_t chip, uint32_t block, const struct block *state)
{
	struct image *image = image_of(store);
	const size_t number = block_number(image, chip, block);
	uint8_t bytes[IMAGE_BLOCK_BYTES];
	int error;

	image_encode_block(state, bytes);
	error = write_for(image, chip, block_offset(number), bytes, sizeof(bytes));
	if (state->next_page == 0)
		image->erase_tickets[number] = image->chip_tickets[chip];
	return error;
}

/* The history is written with every chip locked, so it can be charged to any one. */
static int save_history(struct store *store, const struct history *history)
{
	uint8_t bytes[IMAGE_HISTORY_BYTES];

	image_encode_history(history, bytes);
	return write_for(image_of(store), 0, IMAGE_HISTORY_OFFSET, bytes, sizeof(bytes));
}

static int sync_chip(struct store *store, uint32_t chip)
{
	struct image *image = image_of(store);

	return flush(image, image->chip_tickets[chip]);
}

/* The image is freed even if the last flush fails, and that error is returned. */
static int close_image(struct store *store)
{
	struct image *image = image_of(store);
	const int flushed = flush(image, image->file.tickets);
	int closed;

	for (size_t i = 0; i < MAFS_MAX_CHIPS; i++)
		uring_close(&image->rings[i]);
	closed = host_file_close(&image->file);
	free(image);
	return flushed ? flushed : closed;
}

static const struct store_functions functions = {
	.read_pages = read_pages,
	.write_pages = write_pages,
	.clear_scars = clear_scars,
	.read_scar = read_scar,
	.write_scar = write_scar,
	.clear_oob = clear_oob,
	.read_oob = read_oob,
	.write_oob = write_oob,
	.discard = discard,
	.close = close_image,
	.save_block = save_block,
	.save_history = save_history,
	.sync = sync_chip,
};

struct store *image_attach(int fd, const struct mafs_sim_config *config,
			   const struct mafs_sim_options *options)
{
	struct image *image =
		calloc(1, sizeof(*image) + sim_config_total_blocks(config) * sizeof(uint64_t));

	if (!image) {
		close(fd);
		return NULL;
	}
	image->store.functions = &functions;
	image->config = *config;
	image->layout = image_layout_for(config);
	image->host_sync = options->host_sync && !options->read_only;
	host_file_init(&image->file, fd);
	for (size_t i = 0; i < MAFS_MAX_CHIPS; i++)
		image->rings[i].unusable = options->no_uring;
	return &image->store;
}

static size_t blocks_in_piece(const struct image *image, size_t first)
{
	return (size_t)min_u64(PIECE_BLOCKS, sim_config_total_blocks(&image->config) - first);
}

/* The OOB area is as long as it was used, so a record can claim more of it than the file has. */
static bool file_has_oob(const struct image *image, size_t number)
{
	const uint32_t end_page = (uint32_t)(number + 1) * image->config.profile.block_pages;
	const off_t file_bytes = lseek(image->file.fd, 0, SEEK_END);

	return file_bytes >= 0 && (uint64_t)file_bytes >= oob_offset(image, 0, end_page);
}

static int load_piece(const struct image *image, size_t first, struct block *blocks)
{
	const size_t count = blocks_in_piece(image, first);
	uint8_t bytes[PIECE_BYTES];
	const int error =
		host_file_read(&image->file, block_offset(first), bytes, count * IMAGE_BLOCK_BYTES);

	for (size_t i = 0; !error && i < count; i++) {
		blocks[first + i] = image_decode_block(&bytes[i * IMAGE_BLOCK_BYTES],
						       image->config.profile.block_pages);
		if (blocks[first + i].flags & BLOCK_HAS_OOB && !file_has_oob(image, first + i))
			blocks[first + i] = image_damaged_block();
	}
	return error;
}

int image_load(struct store *store, struct history *history, struct block *blocks)
{
	struct image *image = image_of(store);
	const size_t total = sim_config_total_blocks(&image->config);
	uint8_t bytes[IMAGE_HISTORY_BYTES];
	uint64_t data = 0;
	int error = host_file_read(&image->file, IMAGE_HISTORY_OFFSET, bytes, sizeof(bytes));

	image->sealed = true;
	if (!error)
		error = image_decode_history(bytes, history);
	for (size_t first = 0; !error && first < total; first += PIECE_BLOCKS) {
		if (data < block_offset(first))
			data = host_file_skip_holes(&image->file, block_offset(first));
		if (data < block_offset(first + PIECE_BLOCKS))
			error = load_piece(image, first, blocks);
	}
	/* A process that was killed may have left writes that are not on the disk. */
	return error ? error : flush(image, host_file_ticket(&image->file));
}

/* A piece whose blocks are all new is left as a hole, which reads as the same zeros. */
static int save_piece(struct image *image, size_t first, const struct block *blocks)
{
	const size_t count = blocks_in_piece(image, first);
	uint8_t bytes[PIECE_BYTES];

	if (bytes_all(&blocks[first], count * sizeof(*blocks), 0))
		return 0;
	for (size_t i = 0; i < count; i++)
		image_encode_block(&blocks[first + i], &bytes[i * IMAGE_BLOCK_BYTES]);
	return write_for(image, 0, block_offset(first), bytes, count * IMAGE_BLOCK_BYTES);
}

/*
 * The sync before the header makes sure that no crash leaves a valid header over missing contents.
 */
int image_seal(struct store *store, const struct history *history, const struct block *blocks)
{
	struct image *image = image_of(store);
	const size_t total = sim_config_total_blocks(&image->config);
	uint8_t header[IMAGE_HEADER_BYTES];
	int error = 0;

	for (size_t first = 0; !error && first < total; first += PIECE_BLOCKS)
		error = save_piece(image, first, blocks);
	if (!error)
		error = save_history(store, history);
	if (!error)
		error = sync_chip(store, 0);
	image_encode_header(&image->config, header);
	if (image->has_oob)
		image_header_add_oob(header);
	image->sealed = true;
	if (!error)
		error = write_for(image, 0, 0, header, sizeof(header));
	return error ? error : sync_chip(store, 0);
}
