/* mafs on a driver of your own: two chips in RAM, and a boot counter that no power cut can tear. */
#include <errno.h>
#include <mafs/file.h>
#include <stdio.h>
#include <string.h>

enum { CHIPS = 2, PAGE_BYTES = 2048, BLOCK_PAGES = 32, BLOCKS = 64, BOOTS = 3 };

struct chip {
	uint8_t pages[BLOCKS * BLOCK_PAGES][PAGE_BYTES];
	bool bad[BLOCKS];
};

static int chip_read(void *context, uint32_t page, void *data)
{
	const struct chip *chip = context;

	memcpy(data, chip->pages[page], PAGE_BYTES);
	return 0; /* bits corrected; or -EUCLEAN, or -EBADMSG */
}

static int chip_program(void *context, uint32_t page, const void *data)
{
	struct chip *chip = context;

	memcpy(chip->pages[page], data, PAGE_BYTES);
	return 0; /* or -EIO, and mafs replaces the block */
}

static int chip_erase(void *context, uint32_t block)
{
	struct chip *chip = context;

	for (uint32_t i = 0; i < BLOCK_PAGES; i++)
		memset(chip->pages[block * BLOCK_PAGES + i], 0xff, PAGE_BYTES);
	return 0;
}

static int chip_is_bad(void *context, uint32_t block)
{
	const struct chip *chip = context;

	return chip->bad[block];
}

static int chip_mark_bad(void *context, uint32_t block)
{
	struct chip *chip = context;

	chip->bad[block] = true;
	return 0;
}

static const struct mafs_mtd_functions driver = {
	.read = chip_read,
	.program = chip_program,
	.erase = chip_erase,
	.is_bad = chip_is_bad,
	.mark_bad = chip_mark_bad,
};

static int load(struct mafs *fs, uint32_t *boots)
{
	struct mafs_file *file;
	const int error = mafs_open(fs, "/boots", MAFS_READ, 0, &file);

	if (error)
		return error == -ENOENT ? 0 : error;

	const ssize_t count = mafs_read(file, boots, sizeof(*boots));

	mafs_close(file);
	return count < 0 ? (int)count : 0;
}

/* Changes reach the flash in order, so a cut leaves the old file or the whole new one. */
static int store(struct mafs *fs, uint32_t boots)
{
	struct mafs_file *file;
	int error =
		mafs_open(fs, "/boots.new", MAFS_WRITE | MAFS_CREATE | MAFS_TRUNCATE, 0644, &file);

	if (error)
		return error;

	const ssize_t count = mafs_write(file, &boots, sizeof(boots));

	mafs_close(file);
	if (count != (ssize_t)sizeof(boots))
		return count < 0 ? (int)count : -ENOSPC;
	error = mafs_rename(fs, "/boots.new", "/boots", 0);
	return error ? error : mafs_sync(fs);
}

static int boot(const struct mafs_array *array, struct mafs_message *why)
{
	const struct mafs_format_options format = { .spare_percent = 2 };
	const struct mafs_mount_options options = { .cache_bytes = MAFS_MIN_CACHE_BYTES };
	struct mafs *fs;
	uint32_t boots = 0;
	int error = mafs_mount(array, &options, &fs, why);

	if (error == -EMEDIUMTYPE && mafs_format(array, &format, why) == 0)
		error = mafs_mount(array, &options, &fs, why);
	if (error)
		return error;
	why->text[0] = '\0';
	error = load(fs, &boots);
	if (!error)
		error = store(fs, boots + 1);
	if (!error)
		printf("boot %u\n", (unsigned)boots + 1);

	const int unmounted = mafs_unmount(fs, NULL);

	return error ? error : unmounted;
}

int main(void)
{
	static struct chip chips[CHIPS];
	struct mafs_mtd handles[CHIPS];
	const struct mafs_array array = { handles, CHIPS };
	struct mafs_message why;

	for (size_t i = 0; i < CHIPS; i++) {
		memset(chips[i].pages, 0xff, sizeof(chips[i].pages));
		handles[i] = (struct mafs_mtd){
			.functions = &driver,
			.chip = &chips[i],
			.geometry = { PAGE_BYTES, BLOCK_PAGES, BLOCKS, .paired_pages = false },
		};
	}
	for (int i = 0; i < BOOTS; i++) {
		const int error = boot(&array, &why);

		if (error) {
			fprintf(stderr, "%s\n", why.text[0] ? why.text : strerror(-error));
			return 1;
		}
	}
	return 0;
}
