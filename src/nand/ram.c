#include "nand/ram.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "nand/config.h"
#include "util/number.h"

enum { PREFAULT_FROM_BYTES = 128 * 1024 };

/*
 * A block's pages, its scars and its OOB bytes. Copies of a store share it, and while it has
 * several owners it never changes. That makes copying the chips cheap, which the power-cut tests
 * rely on.
 */
struct ram_block {
	atomic_uint owners;
	uint32_t written_pages;
	struct scar *scars; /* NULL until they are cleared */
	uint8_t *oob;       /* likewise */
	uint8_t pages[];
};

struct ram {
	struct store store;
	size_t page_bytes, oob_bytes, total_blocks;
	uint32_t block_pages, blocks;
	struct ram_block *buffers[];
};

static struct ram *ram_of(struct store *store)
{
	return (struct ram *)store;
}

static struct ram_block **entry_of(struct ram *ram, uint32_t chip, uint32_t block)
{
	return &ram->buffers[(size_t)chip * ram->blocks + block];
}

static struct scar *room_for_scars(const struct ram *ram, struct ram_block *buffer)
{
	return (struct scar *)(void *)(buffer->pages + ram->block_pages * ram->page_bytes);
}

static uint8_t *room_for_oob(const struct ram *ram, struct ram_block *buffer)
{
	return (uint8_t *)(room_for_scars(ram, buffer) + ram->block_pages);
}

/* Stores on different threads may share a buffer, so the count of its owners is atomic. */
static void release(struct ram_block *buffer)
{
	if (buffer && atomic_fetch_sub(&buffer->owners, 1) == 1)
		free(buffer);
}

/* Mapping a block's new memory in one call is much faster than a fault for each of its pages. */
static void prefault(uint8_t *memory, size_t bytes)
{
#ifdef MADV_POPULATE_WRITE
	if (bytes >= PREFAULT_FROM_BYTES) {
		const size_t skipped = (0 - (uintptr_t)memory) % (size_t)sysconf(_SC_PAGESIZE);

		(void)madvise(memory + skipped, bytes - skipped, MADV_POPULATE_WRITE);
	}
#else
	(void)memory;
	(void)bytes;
#endif
}

/*
 * Returns the block's buffer, after copying it if it is shared. A copy keeps the scars, the OOB
 * bytes and the first `pages` pages. Returns NULL if there is no memory.
 */
static struct ram_block *make_writable(struct ram *ram, uint32_t chip, uint32_t block,
				       uint32_t pages)
{
	const size_t scar_bytes = ram->block_pages * sizeof(struct scar);
	const size_t oob_bytes = ram->block_pages * ram->oob_bytes;
	struct ram_block **entry = entry_of(ram, chip, block), *shared = *entry, *buffer;

	if (shared && atomic_load(&shared->owners) == 1)
		return shared;
	buffer = malloc(sizeof(*buffer) + ram->block_pages * ram->page_bytes + scar_bytes +
			oob_bytes);
	if (!buffer)
		return NULL;
	atomic_init(&buffer->owners, 1);
	buffer->written_pages = 0;
	buffer->scars = NULL;
	buffer->oob = NULL;
	if (shared) {
		buffer->written_pages = min_u32(pages, shared->written_pages);
		memcpy(buffer->pages, shared->pages, buffer->written_pages * ram->page_bytes);
		if (shared->scars)
			buffer->scars =
				memcpy(room_for_scars(ram, buffer), shared->scars, scar_bytes);
		if (shared->oob)
			buffer->oob = memcpy(room_for_oob(ram, buffer), shared->oob, oob_bytes);
		release(shared);
	}
	*entry = buffer;
	return buffer;
}

static int read_pages(struct store *store, uint32_t chip, const struct transfer *pages,
		      size_t count)
{
	struct ram *ram = ram_of(store);

	for (size_t i = 0; i < count; i++) {
		const struct ram_block *buffer =
			*entry_of(ram, chip, pages[i].page / ram->block_pages);

		memcpy(pages[i].data,
		       buffer->pages + pages[i].page % ram->block_pages * ram->page_bytes,
		       ram->page_bytes);
	}
	return 0;
}

/* Pages after these are not copied from a shared buffer, since they count as erased. */
static int write_pages(struct store *store, uint32_t chip, const struct transfer *pages,
		       size_t count)
{
	struct ram *ram = ram_of(store);
	const uint32_t first = pages[0].page % ram->block_pages;
	struct ram_block *buffer =
		make_writable(ram, chip, pages[0].page / ram->block_pages, first);

	if (!buffer)
		return -ENOMEM;
	/* Not before the second page, since UBI writes the first page of every block it has. */
	if (first <= 1 && first + count > 1)
		prefault(buffer->pages, ram->block_pages * ram->page_bytes);
	for (size_t i = 0; i < count; i++)
		memcpy(buffer->pages + (first + i) * ram->page_bytes, pages[i].data,
		       ram->page_bytes);
	buffer->written_pages = first + (uint32_t)count;
	return 0;
}

static int clear_scars(struct store *store, uint32_t chip, uint32_t block)
{
	struct ram *ram = ram_of(store);
	struct ram_block *buffer = make_writable(ram, chip, block, ram->block_pages);

	if (!buffer)
		return -ENOMEM;
	buffer->scars =
		memset(room_for_scars(ram, buffer), 0, ram->block_pages * sizeof(struct scar));
	return 0;
}

static int read_scar(struct store *store, uint32_t chip, uint32_t page, struct scar *scar)
{
	struct ram *ram = ram_of(store);

	*scar = (*entry_of(ram, chip, page / ram->block_pages))->scars[page % ram->block_pages];
	return 0;
}

static int write_scar(struct store *store, uint32_t chip, uint32_t page, const struct scar *scar)
{
	struct ram *ram = ram_of(store);
	struct ram_block *buffer =
		make_writable(ram, chip, page / ram->block_pages, ram->block_pages);

	if (!buffer)
		return -ENOMEM;
	room_for_scars(ram, buffer)[page % ram->block_pages] = *scar;
	return 0;
}

static int clear_oob(struct store *store, uint32_t chip, uint32_t block)
{
	struct ram *ram = ram_of(store);
	struct ram_block *buffer = make_writable(ram, chip, block, ram->block_pages);

	if (!buffer)
		return -ENOMEM;
	buffer->oob = memset(room_for_oob(ram, buffer), 0xff, ram->block_pages * ram->oob_bytes);
	return 0;
}

static int read_oob(struct store *store, uint32_t chip, uint32_t page, uint8_t *oob)
{
	struct ram *ram = ram_of(store);
	const struct ram_block *buffer = *entry_of(ram, chip, page / ram->block_pages);

	memcpy(oob, buffer->oob + page % ram->block_pages * ram->oob_bytes, ram->oob_bytes);
	return 0;
}

static int write_oob(struct store *store, uint32_t chip, uint32_t page, const uint8_t *oob)
{
	struct ram *ram = ram_of(store);
	struct ram_block *buffer =
		make_writable(ram, chip, page / ram->block_pages, ram->block_pages);

	if (!buffer)
		return -ENOMEM;
	memcpy(room_for_oob(ram, buffer) + page % ram->block_pages * ram->oob_bytes, oob,
	       ram->oob_bytes);
	return 0;
}

static void discard(struct store *store, uint32_t chip, uint32_t block)
{
	struct ram_block **entry = entry_of(ram_of(store), chip, block);

	release(*entry);
	*entry = NULL;
}

static int close_ram(struct store *store)
{
	struct ram *ram = ram_of(store);

	for (size_t i = 0; i < ram->total_blocks; i++)
		release(ram->buffers[i]);
	free(ram);
	return 0;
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
	.close = close_ram,
};

static struct ram *allocate(const struct ram *shape)
{
	struct ram *ram =
		calloc(1, sizeof(*ram) + shape->total_blocks * sizeof(struct ram_block *));

	if (ram)
		*ram = *shape;
	return ram;
}

struct store *ram_create(const struct mafs_sim_config *config)
{
	const struct ram shape = {
		.store = { &functions },
		.page_bytes = config->profile.page_bytes,
		.oob_bytes = sim_free_oob_bytes(&config->profile),
		.total_blocks = sim_config_total_blocks(config),
		.block_pages = config->profile.block_pages,
		.blocks = config->blocks,
	};

	return (struct store *)allocate(&shape);
}

struct store *ram_share(struct store *store)
{
	const struct ram *from = ram_of(store);
	struct ram *ram = allocate(from);

	for (size_t i = 0; ram && i < from->total_blocks; i++) {
		if (from->buffers[i]) {
			ram->buffers[i] = from->buffers[i];
			atomic_fetch_add(&ram->buffers[i]->owners, 1);
		}
	}
	return (struct store *)ram;
}
