/* Guarantee 4, and long use of a nearly full file system in bounded memory. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "fs/harness/content.h"
#include "fs/harness/files.h"
#include "support/unit.h"
#include "util/number.h"

enum { HEAP_ALLOWANCE_BYTES = 400000, FILES_IN_A_DIRECTORY = 50 };

/* Adds the Nth thing of its kind. Returns an error, which must be -ENOSPC. */
typedef int filler(struct rig *rig, uint64_t n, uint64_t *ino);

static int error_of(ssize_t result)
{
	return result < 0 ? (int)result : 0;
}

static int add_to_large_file(struct rig *rig, uint64_t n, uint64_t *ino)
{
	const int error = n % 4 ? 0 : files_create(rig, VFS_ROOT, n, S_IFREG, ino);

	return error ? error : error_of(files_write(rig, *ino, VFS_APPEND, 100000, n));
}

static int add_tiny_file(struct rig *rig, uint64_t n, uint64_t *ino)
{
	const int error = files_create(rig, VFS_ROOT, n, S_IFREG, ino);

	return error ? error : error_of(files_write(rig, *ino, 0, (size_t)(1 + mix64(n) % 700), n));
}

static int add_directory(struct rig *rig, uint64_t n, uint64_t *ino)
{
	uint64_t child;

	if (n % FILES_IN_A_DIRECTORY == 0)
		return files_create(rig, VFS_ROOT, n, S_IFDIR, ino);
	return files_create(rig, *ino, n, S_IFDIR, &child);
}

static int add_xattr(struct rig *rig, uint64_t n, uint64_t *ino)
{
	const size_t bytes = (size_t)(mix64(n) % (n % 16 ? 600 : VFS_XATTR_MAX));
	uint8_t value[VFS_XATTR_MAX];
	char name[32];
	const int error =
		n % FILES_IN_A_DIRECTORY ? 0 : files_create(rig, VFS_ROOT, n, S_IFREG, ino);

	snprintf(name, sizeof(name), "user.%u", (unsigned)n);
	fill_bytes(value, bytes, TEXTURE_RANDOM, n);
	return error ? error : vfs_setxattr(&rig->call, *ino, name, value, bytes, 0);
}

static int add_synced_line(struct rig *rig, uint64_t n, uint64_t *ino)
{
	const int error = n ? 0 : files_create(rig, VFS_ROOT, n, S_IFREG, ino);

	assert_int_equal(mafs_sync(rig->call.fs), 0);
	return error ? error : error_of(files_write(rig, *ino, VFS_APPEND, 900, n));
}

static int add_scattered_byte(struct rig *rig, uint64_t n, uint64_t *ino)
{
	const int error = n ? 0 : files_create(rig, VFS_ROOT, n, S_IFREG, ino);

	return error ? error : error_of(files_write(rig, *ino, mix64(n) >> 24, 1, n));
}

static int add_compressible_data(struct rig *rig, uint64_t n, uint64_t *ino)
{
	uint8_t text[20000];
	const int error = n ? 0 : files_create(rig, VFS_ROOT, n, S_IFREG, ino);

	fill_bytes(text, sizeof(text), TEXTURE_TEXT, n);
	return error ? error
		     : error_of(vfs_write(&rig->call, *ino, VFS_APPEND, text, sizeof(text)));
}

static uint64_t fill_up(struct rig *rig, filler *add)
{
	uint64_t n = 0, ino = 0;
	int error;

	while ((error = add(rig, n, &ino)) == 0)
		n++;
	if (error != -ENOSPC)
		fail_msg("error %d: %s", error, rig_stats(rig).read_only_reason.text);
	assert_int_equal(mafs_sync(rig->call.fs), 0);
	assert_true(n > 0);
	return n;
}

static void assert_all_comes_back(struct rig *rig, uint64_t fresh_bytes)
{
	assert_rig(rig, files_remove_all(rig, VFS_ROOT) && rig_remount(rig));
	assert_in_range(rig_free_bytes(rig), fresh_bytes - VFS_CHUNK_BYTES, fresh_bytes);
	assert_int_equal(rig_stats(rig).inodes, 1);
}

static void fill_and_empty(uint32_t chips, filler *add)
{
	const struct rig_config config = {
		.chips = chips,
		.extra_blocks = chips == 1 ? 8 : 0,
		.cache_bytes = MAFS_MIN_CACHE_BYTES,
		.seed = unit_seed(chips),
	};
	struct rig rig;
	uint64_t spare, ino = 0;

	assert_rig(&rig, rig_open(&rig, &config) && rig_mount(&rig));

	const uint64_t fresh_bytes = rig_free_bytes(&rig), count = fill_up(&rig, add);

	assert_true(rig_stats(&rig).heap_peak_bytes <= MAFS_MIN_CACHE_BYTES + HEAP_ALLOWANCE_BYTES);
	assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_RANDOM) && rig_mount(&rig));
	assert_rig(&rig, rig_unmount(&rig) && rig_check(&rig) && rig_mount(&rig));
	assert_all_comes_back(&rig, fresh_bytes);

	assert_int_equal(files_create(&rig, VFS_ROOT, UINT64_MAX, S_IFREG, &spare), 0);
	for (uint64_t n = 0; n < count / 2; n++)
		assert_int_equal(add(&rig, n, &ino), 0);
	assert_rig(&rig, files_take_the_offer(&rig, spare));
	assert_all_comes_back(&rig, fresh_bytes);
	assert_rig(&rig, rig_unmount(&rig) && rig_check(&rig) && rig_close(&rig));
}

static void it_deletes_remounts_and_gives_all_space_back(void **state)
{
	filler *const *add = *state;

	fill_and_empty(1, *add);
	if (RIG_SLOWDOWN == 1)
		fill_and_empty(3, *add);
}

static void a_full_file_can_be_truncated_bit_by_bit(void **state)
{
	struct rig rig;
	struct vfs_attr attr;
	uint64_t ino;

	(void)state;
	assert_rig(&rig, rig_open(&rig, &(struct rig_config){ .seed = 1 }) && rig_mount(&rig));
	assert_int_equal(files_create(&rig, VFS_ROOT, 0, S_IFREG, &ino), 0);
	for (uint64_t n = 1; n < 200; n++) {
		ssize_t written;

		while ((written = files_write(&rig, ino, VFS_APPEND, 3000, n)) > 0)
			continue;
		assert_int_equal(written, -ENOSPC);
		assert_int_equal(vfs_getattr(&rig.call, ino, &attr), 0);
		attr.size -= 1 + mix64(n) % 9000;
		assert_int_equal(vfs_setattr(&rig.call, ino, VFS_SET_SIZE, &attr), 0);
		assert_int_equal(mafs_sync(rig.call.fs), 0);
	}
	assert_rig(&rig, rig_unmount(&rig) && rig_check(&rig) && rig_close(&rig));
}

static void overwrite(uint32_t chips, uint32_t extra_blocks, uint64_t cache_bytes)
{
	const struct rig_config config = { .chips = chips,
					   .extra_blocks = extra_blocks,
					   .cache_bytes = cache_bytes,
					   .seed = unit_seed(chips) };
	struct rig rig;
	uint64_t ino, random = config.seed;

	assert_rig(&rig, rig_open(&rig, &config) && rig_mount(&rig));

	const uint64_t capacity = rig_free_bytes(&rig) / VFS_CHUNK_BYTES,
		       chunks = max_u64(capacity * 8 / 10, 1);
	uint64_t *seeds = must_resize(NULL, (size_t)chunks * sizeof(*seeds));

	assert_true(chunks * VFS_CHUNK_BYTES > cache_bytes);
	assert_int_equal(files_create(&rig, VFS_ROOT, 0, S_IFREG, &ino), 0);
	for (uint64_t n = 0; n < chunks + capacity * max_u32(20 / RIG_SLOWDOWN, 2); n++) {
		const uint64_t i = n < chunks ? n : random_below(&random, chunks);

		seeds[i] = n;
		assert_int_equal(files_write(&rig, ino, i * VFS_CHUNK_BYTES, VFS_CHUNK_BYTES, n),
				 VFS_CHUNK_BYTES);
	}
	assert_rig(&rig, rig_unmount(&rig) && rig_check(&rig) && rig_mount(&rig));
	assert_true(rig.last.cleaned_segments > 0);
	assert_in_range(rig.last.heap_peak_bytes, 1, cache_bytes + HEAP_ALLOWANCE_BYTES);
	for (uint64_t i = 0; i < chunks; i++)
		assert_true(files_hold(&rig, ino, i * VFS_CHUNK_BYTES, VFS_CHUNK_BYTES, seeds[i]));
	assert_in_range(rig_stats(&rig).heap_peak_bytes, 1, cache_bytes + HEAP_ALLOWANCE_BYTES);
	free(seeds);
	assert_rig(&rig, rig_close(&rig));
}

static void twenty_times_the_capacity_is_overwritten_within_the_heap_bound(void **state)
{
	(void)state;
	overwrite(1, 100, MAFS_MIN_CACHE_BYTES);
	overwrite(4, 30, 2 * MIB);
}

#define FILLED_WITH(add)                                                                           \
	{                                                                                          \
		.name = "it_deletes_remounts_and_gives_all_space_back: " #add,                     \
		.test_func = it_deletes_remounts_and_gives_all_space_back,                         \
		.initial_state = &(filler *){ add },                                               \
	}

int main(void)
{
	const struct CMUnitTest tests[] = {
		FILLED_WITH(add_to_large_file),
		FILLED_WITH(add_tiny_file),
		FILLED_WITH(add_directory),
		FILLED_WITH(add_xattr),
		FILLED_WITH(add_synced_line),
		FILLED_WITH(add_scattered_byte),
		FILLED_WITH(add_compressible_data),
		cmocka_unit_test(a_full_file_can_be_truncated_bit_by_bit),
		cmocka_unit_test(twenty_times_the_capacity_is_overwritten_within_the_heap_bound),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
