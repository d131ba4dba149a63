#include "cli/chips/dump_files.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "mtdarray/label.h"
#include "util/message.h"
#include "util/number.h"

enum { MOST_LABEL_BYTES = MAFS_MAX_PAGE_BYTES * MAFS_MAX_BLOCK_PAGES, MOST_DAMAGED_LABELS = 16 };

static int read_at(int fd, uint64_t offset, void *data, size_t bytes)
{
	const ssize_t got = pread(fd, data, bytes, (off_t)offset);

	/* Not -EIO, which would pass for one bad page. */
	if (got < 0)
		return errno == EIO ? -EREMOTEIO : -errno;
	return (size_t)got == bytes ? 0 : -ESPIPE;
}

static int read_page(void *chip, uint32_t page, void *data)
{
	const struct dump_file *file = chip;

	if (page / file->block_pages >= file->left_out)
		page += file->block_pages;
	/* A dump has no spares, but the search for labels looks there. */
	if (page / file->block_pages >= file->blocks) {
		memset(data, 0xff, file->page_bytes);
		return 0;
	}
	return read_at(file->fd, (uint64_t)page * file->page_bytes, data, file->page_bytes);
}

/* Takes every operation on the spot, so that the files need no threads. */
static void run(void *chip, struct mafs_op *ops, size_t count)
{
	for (struct mafs_op *op = ops; op < ops + count; op++) {
		op->started_ns = op->done_ns = op->submitted_ns;
		op->result =
			op->kind == MAFS_OP_READ ? read_page(chip, op->address, op->data) : -EROFS;
	}
}

/* Whether the block's first page is erased: 1, 0 or an error. */
static int is_blank(const struct dump_file *file, uint32_t block)
{
	uint8_t start[MAFS_MIN_PAGE_BYTES];
	const int error = read_at(file->fd, (uint64_t)block * file->block_pages * file->page_bytes,
				  start, sizeof start);

	return error ? error : bytes_all(start, sizeof start, 0xff);
}

uint32_t dump_file_next_gap(const struct dump_file *file, uint32_t from)
{
	for (uint32_t block = from; block + 1 < file->blocks; block++)
		if (is_blank(file, block) == 1 && is_blank(file, block + 1) == 0)
			return block;
	return DUMP_NO_BLOCK;
}

/* Once a map is frozen only the search for labels asks, and that loses nothing by a blank block. */
static int is_bad(void *chip, uint32_t block)
{
	const struct dump_file *file = chip;

	return file->physical ? is_blank(file, block) : 0;
}

static int mark_bad(void *chip, uint32_t block)
{
	(void)chip;
	(void)block;
	return -EROFS;
}

static const struct mafs_mtd_functions functions = {
	.read = read_page,
	.is_bad = is_bad,
	.mark_bad = mark_bad,
	.run = run,
};

static int decode_at(int fd, uint64_t offset, uint32_t bytes, struct heap *heap,
		     struct label *label)
{
	uint8_t *data = heap_alloc(heap, bytes);
	int error = data ? read_at(fd, offset, data, bytes) : -ENOMEM;

	if (!error)
		error = label_decode(data, bytes, heap, label);
	heap_free(heap, data, bytes);
	return error;
}

/*
 * The geometry is not known yet, so a label may begin at any multiple of the smallest page. On
 * success the caller frees label->map.
 */
static int find_label(int fd, uint64_t size, struct heap *heap, struct label *label,
		      uint64_t *offset)
{
	uint8_t page[MAFS_MIN_PAGE_BYTES];
	uint32_t damaged = 0;

	for (uint64_t at = 0; at + sizeof page <= size && damaged < MOST_DAMAGED_LABELS;
	     at += sizeof page) {
		int error = read_at(fd, at, page, sizeof page);

		if (error)
			return error;
		const uint32_t bytes = label_length(page);

		if (!bytes || bytes > min_u64(size - at, MOST_LABEL_BYTES))
			continue;
		error = decode_at(fd, at, bytes, heap, label);
		*offset = at;
		if (error != -EBADMSG)
			return error;
		damaged++;
	}
	return -EMEDIUMTYPE;
}

static int cannot_read(const char *path, int error, struct mafs_message *why)
{
	char buffer[MAFS_MESSAGE_BYTES];

	if (error == -EMEDIUMTYPE)
		return message_set(
			why, error,
			"%s is not a dump of a mafs chip; make one with mafs dump or nanddump",
			path);
	if (error == -EPROTONOSUPPORT)
		return message_set(why, error, "%s is from a later release; upgrade mafs", path);
	return message_set(why, error, "cannot read %s: %s; check %s", path,
			   message_error_text(error, buffer, sizeof buffer),
			   error == -EACCES      ? "its owner and mode"
			   : error == -EREMOTEIO ? "the host's disk"
						 : "the name");
}

static int check_size(const char *path, uint64_t size, const struct label *label,
		      struct mafs_message *why)
{
	const struct volume_layout *layout = &label->layout;
	const uint64_t block_bytes = (uint64_t)stripe_block_pages(layout) * layout->page_bytes;
	const uint64_t blocks =
		label->frozen ? label->blocks : layout->segments + STRIPE_LABEL_BLOCKS;

	if (label->frozen && size != blocks * block_bytes)
		return message_set(why, -EINVAL,
				   "%s has %" PRIu64 " bytes, and its chip %" PRIu64
				   "; dump all of it with nanddump --bb=padbad, and without --oob",
				   path, size, blocks * block_bytes);
	if (size < blocks * block_bytes || size % block_bytes)
		return message_set(why, -EINVAL,
				   "%s has %" PRIu64 " bytes, and should have %" PRIu64
				   "; copy or dump it again, without --oob",
				   path, size, blocks * block_bytes);
	return 0;
}

static bool has_data_in_bad_block(const struct dump_file *file, const struct block_map *map)
{
	bool found = false;

	for (uint32_t i = 0; i < map->skipped_count; i++)
		found |= is_blank(file, map->skipped[i]) == 0;
	for (uint32_t i = 0; i < map->replacement_count; i++) {
		const uint32_t rank = map->replacements[i].segment + STRIPE_LABEL_BLOCKS;

		found |= is_blank(file, block_map_at_rank(map, rank)) == 0;
	}
	return found;
}

static int describe(struct dump_file *file, uint64_t size, const struct label *label,
		    uint64_t label_offset, struct mafs_message *why)
{
	file->page_bytes = label->layout.page_bytes;
	file->block_pages = stripe_block_pages(&label->layout);
	file->physical = label->frozen;
	const uint64_t block_bytes = (uint64_t)file->block_pages * file->page_bytes;
	const int error = check_size(file->path, size, label, why);

	if (error)
		return error;
	file->blocks = (uint32_t)min_u64(size / block_bytes, UINT32_MAX);
	file->has_spares = file->blocks > label->layout.segments + STRIPE_LABEL_BLOCKS;
	file->data_in_bad_block = file->physical && has_data_in_bad_block(file, &label->map);
	if (!file->physical && label_offset >= STRIPE_LABEL_BLOCKS * block_bytes)
		return message_set(why, -EINVAL,
				   "%s has blocks before its label; dump a chip that was never "
				   "mounted for writing without --bb=padbad",
				   file->path);
	return 0;
}

static int add_file(struct dump_files *files, const char *path, struct mafs_message *why)
{
	struct dump_file *file = &files->files[files->array.count];
	struct label label = { 0 };
	struct stat status;
	struct heap heap;

	*file = (struct dump_file){ .path = path, .left_out = DUMP_NO_BLOCK };
	/* Without O_NONBLOCK a FIFO would hang the open. */
	file->fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	if (file->fd < 0)
		return cannot_read(path, -errno, why);
	struct mafs_mtd *handle = &files->handles[files->array.count++];

	if (fstat(file->fd, &status) != 0)
		return cannot_read(path, -errno, why);
	const uint64_t size = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;

	heap_init(&heap, NULL);
	uint64_t offset = 0;
	int error = find_label(file->fd, size, &heap, &label, &offset);

	if (error)
		return cannot_read(path, error, why);
	error = describe(file, size, &label, offset, why);
	block_map_free(&label.map, &heap);
	files->made_for = (struct mafs_geometry){ file->page_bytes, file->block_pages, label.blocks,
						  label.layout.paired_pages };
	*handle = (struct mafs_mtd){ &functions, file, files->made_for, true };
	return error;
}

int dump_files_open(const char *const *paths, uint32_t count, struct dump_files *files,
		    struct mafs_message *why)
{
	int error = 0;

	*files = (struct dump_files){ .array.chips = files->handles };
	for (uint32_t i = 0; i < count && !error; i++)
		error = add_file(files, paths[i], why);
	if (error)
		dump_files_close(files);
	return error;
}

void dump_files_close(struct dump_files *files)
{
	for (uint32_t i = 0; i < files->array.count; i++)
		close(files->files[i].fd);
	files->array.count = 0;
}
