/* Overwriting a file in place with like data never fills a volume that was 90% full. */
#include <errno.h>
#include <inttypes.h>
#include <mafs/file.h>
#include <stdlib.h>
#include <string.h>

#include "fs/harness/content.h"
#include "fs/harness/rig.h"
#include "support/unit.h"
#include "util/number.h"

enum { FILL_BYTES = 32 * 1024, MOST_BYTES = 1024 * 1024 };

enum likeness { RANDOM, HALF_ZEROS, TEXT };

struct database {
	struct rig rig;
	struct mafs_file *file;
	enum likeness likeness;
	uint8_t *bytes; /* what the file should hold */
	size_t size;
	uint64_t random;
};

/* Text is whole words from one large vocabulary, so a long run compresses better than a short one.
 */
enum { WORD_BYTES = 8, WORDS = 600 };

/* New contents for a range of the file, which compress as the rest does. */
static void renew(struct database *db, size_t offset, size_t bytes)
{
	fill_bytes(db->bytes + offset, bytes, TEXTURE_RANDOM, random_next(&db->random));
	for (size_t at = offset; db->likeness == TEXT && at < offset + bytes; at += WORD_BYTES)
		fill_bytes(db->bytes + at, WORD_BYTES, TEXTURE_RANDOM,
			   random_below(&db->random, WORDS));
	for (size_t at = offset; at < offset + bytes; at++) {
		if (db->likeness == TEXT)
			db->bytes[at] = (uint8_t)('a' + db->bytes[at] % 26);
		else if (db->likeness == HALF_ZEROS && at % VFS_CHUNK_BYTES >= VFS_CHUNK_BYTES / 2)
			db->bytes[at] = 0;
	}
}

static uint64_t used_percent(const struct rig *rig)
{
	const struct mafs_stats stats = rig_stats(rig);

	return stats.used_bytes * 100 / stats.capacity_bytes;
}

static void database_open(struct database *db, enum likeness likeness, struct rig_config config)
{
	struct rig *rig = &db->rig;

	*db = (struct database){ .likeness = likeness, .random = unit_seed(1) };
	assert_rig(rig, rig_open(rig, &config) && rig_mount(rig));
	assert_int_equal(mafs_open(rig->call.fs, "db", MAFS_READ | MAFS_WRITE | MAFS_CREATE, 0600,
				   &db->file),
			 0);
	for (; used_percent(rig) < 89; db->size += FILL_BYTES) {
		db->bytes = must_resize(db->bytes, db->size + FILL_BYTES);
		renew(db, db->size, FILL_BYTES);
		assert_int_equal(mafs_write(db->file, db->bytes + db->size, FILL_BYTES),
				 FILL_BYTES);
		if (used_percent(rig) >= 89)
			assert_int_equal(mafs_sync(rig->call.fs), 0);
	}
}

static void assert_contents(struct database *db)
{
	uint8_t *found = must_resize(NULL, db->size);

	assert_int_equal(mafs_pread(db->file, found, db->size, 0), db->size);
	assert_true(memcmp(found, db->bytes, db->size) == 0);
	free(found);
}

static void reopen(struct database *db)
{
	assert_rig(&db->rig, rig_mount(&db->rig));
	assert_int_equal(mafs_open(db->rig.call.fs, "db", MAFS_READ | MAFS_WRITE, 0, &db->file), 0);
}

static void database_close(struct database *db)
{
	struct rig *rig = &db->rig;

	assert_contents(db);
	assert_rig(rig, rig_unmount(rig) && rig_check(rig) && rig_close(rig));
	free(db->bytes);
}

static void overwrite(struct database *db, size_t bytes, size_t alignment)
{
	if (db->likeness == TEXT) {
		bytes = (size_t)divide_up(bytes, WORD_BYTES) * WORD_BYTES;
		alignment = (size_t)max_u64(alignment, WORD_BYTES);
	}
	const size_t offset =
		(size_t)random_below(&db->random, (db->size - bytes) / alignment) * alignment;

	renew(db, offset, bytes);
	const ssize_t written = mafs_pwrite(db->file, db->bytes + offset, bytes, offset);

	if (written != (ssize_t)bytes)
		fail_msg("a write of %zu bytes gave %zd, %" PRIu64 "%% full", bytes, written,
			 used_percent(&db->rig));
}

/* Ends with one write that needs all that was free at the start, less 0.5% of the volume. */
static void overwrite_in_pieces(enum likeness likeness, size_t piece_bytes, size_t alignment)
{
	struct database db;

	database_open(&db, likeness, (struct rig_config){ .block_pages = 32, .extra_blocks = 24 });
	const size_t was_free = (size_t)rig_free_bytes(&db.rig);
	const uint64_t writes = min_u64(2 * db.size / piece_bytes, 6000) / RIG_SLOWDOWN;

	for (uint64_t i = 0; i < writes; i++) {
		overwrite(&db, piece_bytes, alignment);
		if (i % 16 == 0)
			assert_int_equal(mafs_sync(db.rig.call.fs), 0);
	}
	overwrite(&db, was_free - (size_t)rig_stats(&db.rig).capacity_bytes / 200, 1);
	database_close(&db);
}

static void overwrite_in_pieces_of_any_size(enum likeness likeness)
{
	overwrite_in_pieces(likeness, 1, 1);
	overwrite_in_pieces(likeness, 100, 1);
	overwrite_in_pieces(likeness, 512, 512);
	overwrite_in_pieces(likeness, 4096, 4096);
	overwrite_in_pieces(likeness, 5000, 1);
	overwrite_in_pieces(likeness, 40000, 1);
}

static void random_data_can_be_overwritten_in_pieces_of_any_size(void **state)
{
	(void)state;
	overwrite_in_pieces_of_any_size(RANDOM);
}

static void half_empty_pages_can_be_overwritten_in_pieces_of_any_size(void **state)
{
	(void)state;
	overwrite_in_pieces_of_any_size(HALF_ZEROS);
}

static void text_can_be_overwritten_in_pieces_of_any_size(void **state)
{
	(void)state;
	overwrite_in_pieces_of_any_size(TEXT);
}

/* Each mount is too short for the cursor to get far. */
static void waste_that_earlier_mounts_left_is_found(void **state)
{
	struct database db;

	(void)state;
	database_open(&db, HALF_ZEROS, (struct rig_config){ .chips = 2, .extra_blocks = 24 });
	for (int mount = 0; mount < 200 / RIG_SLOWDOWN; mount++) {
		for (int i = 0; i < 4; i++)
			overwrite(&db, VFS_CHUNK_BYTES, VFS_CHUNK_BYTES);
		assert_rig(&db.rig, rig_unmount(&db.rig));
		reopen(&db);
	}
	database_close(&db);
}

static struct mafs_file *fill_up(struct database *db)
{
	uint8_t chunk[VFS_CHUNK_BYTES];
	struct mafs_file *filler;

	fill_bytes(chunk, sizeof chunk, TEXTURE_RANDOM, 0);
	assert_int_equal(mafs_open(db->rig.call.fs, "filler",
				   MAFS_WRITE | MAFS_CREATE | MAFS_APPEND, 0600, &filler),
			 0);
	while (mafs_write(filler, chunk, sizeof chunk) == sizeof chunk)
		continue;
	return filler;
}

/* With no sync, every window has buffered data, and so waits until a write does not fit. */
static void having_been_full_once_does_not_stop_the_repacking(void **state)
{
	struct database db;

	(void)state;
	database_open(&db, TEXT, (struct rig_config){ .block_pages = 64, .extra_blocks = 24 });
	assert_int_equal(mafs_ftruncate(fill_up(&db), 0), 0);
	for (int i = 0; i < 4000 / RIG_SLOWDOWN; i++)
		overwrite(&db, 1 + (size_t)random_below(&db.random, 5000), 1);
	overwrite(&db, (size_t)rig_stats(&db.rig).capacity_bytes / 20, 1);
	assert_int_equal(mafs_ftruncate(fill_up(&db), 0), 0);
	assert_in_range(used_percent(&db.rig), 85, 94);
	database_close(&db);
}

static void a_large_request_that_is_refused_again_writes_nothing(void **state)
{
	struct database db;
	uint64_t writes = 0;

	(void)state;
	database_open(&db, RANDOM,
		      (struct rig_config){ .block_pages = 64,
					   .extra_blocks = 20,
					   .cache_bytes = MAFS_MIN_CACHE_BYTES });
	for (int i = 0; i < 1000 / RIG_SLOWDOWN; i++)
		overwrite(&db, 1 + (size_t)random_below(&db.random, 5000), 1);
	for (int attempt = 0; attempt < 10; attempt++) {
		writes = rig_writes(&db.rig);
		assert_int_equal(mafs_allocate(db.file, db.size, db.size / 2, 0), -ENOSPC);
		assert_int_equal(mafs_idle(db.rig.call.fs, RIG_COMMIT_MS), 0);
	}
	assert_int_equal(rig_writes(&db.rig), writes);
	database_close(&db);
}

static void a_volume_that_is_truly_full_refuses_at_no_cost(void **state)
{
	struct database db;

	(void)state;
	database_open(&db, RANDOM, (struct rig_config){ .extra_blocks = 60 });
	for (int i = 0; i < 300; i++)
		overwrite(&db, VFS_CHUNK_BYTES, VFS_CHUNK_BYTES);
	struct mafs_file *filler = fill_up(&db);

	assert_int_equal(mafs_drop_caches(db.rig.call.fs), 0);
	assert_int_equal(mafs_write(filler, db.bytes, VFS_CHUNK_BYTES), -ENOSPC);
	const struct mafs_counts before = rig_stats(&db.rig).flash.total;

	assert_int_equal(mafs_write(filler, db.bytes, VFS_CHUNK_BYTES), -ENOSPC);
	const struct mafs_counts after = rig_stats(&db.rig).flash.total;

	assert_memory_equal(&before, &after, sizeof before);
	database_close(&db);
}

/* The old bytes are freed only by a commit, so taking the write in steps would commit between them.
 */
static void an_overwrite_that_does_not_fit_is_refused_whole(void **state)
{
	struct database db;

	(void)state;
	database_open(&db, RANDOM, (struct rig_config){ .extra_blocks = 60 });
	uint8_t *other = must_resize(NULL, MOST_BYTES);

	assert_in_range(rig_free_bytes(&db.rig), MOST_BYTES / 8, MOST_BYTES / 2);
	fill_bytes(other, MOST_BYTES, TEXTURE_RANDOM, 0);
	assert_int_equal(mafs_pwrite(db.file, other, MOST_BYTES, 0), -ENOSPC);
	assert_contents(&db);
	assert_in_range(mafs_pwrite(db.file, other, MOST_BYTES, db.size), 1, MOST_BYTES / 2);
	free(other);
	database_close(&db);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(random_data_can_be_overwritten_in_pieces_of_any_size),
		cmocka_unit_test(half_empty_pages_can_be_overwritten_in_pieces_of_any_size),
		cmocka_unit_test(text_can_be_overwritten_in_pieces_of_any_size),
		cmocka_unit_test(waste_that_earlier_mounts_left_is_found),
		cmocka_unit_test(having_been_full_once_does_not_stop_the_repacking),
		cmocka_unit_test(a_large_request_that_is_refused_again_writes_nothing),
		cmocka_unit_test(a_volume_that_is_truly_full_refuses_at_no_cost),
		cmocka_unit_test(an_overwrite_that_does_not_fit_is_refused_whole),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
