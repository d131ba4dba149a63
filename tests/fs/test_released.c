/*
 * Images that a release wrote open whole in every later one, through the public headers alone.
 * Never replace an image in released/: a new format version adds one, with
 *
 *     test_fs_released --make format-N.img && gzip -9n format-N.img
 *
 * Each has three chips with parity, paired pages, bad and replaced blocks, every codec and kind of
 * file, and a journal and an orphan that a power cut left.
 */
#include <errno.h>
#include <mafs/check.h>
#include <mafs/file.h>
#include <mafs/sim.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "support/unit.h"
#include "util/number.h"

#define MUST(call) assert_int_equal(call, 0)
#define FAR_OFFSET (UINT64_C(1) << 40)

enum { MOST_BYTES = 70000, MANY = 150, TARGET_BYTES = 1000, XATTR_BYTES = 3000, PATCH = 5000 };

struct sample {
	const char *path;
	enum mafs_compress compress;
	uint32_t bytes;
	bool random;
};

/* Each is written by a mount of its own; then 10 bytes at PATCH are zeroed, which slices it. */
static const struct sample samples[] = {
	{ "/raw", MAFS_COMPRESS_NONE, MOST_BYTES, true },
	{ "/lzo", MAFS_COMPRESS_LZO, 20000, false },
	{ "/zlib", MAFS_COMPRESS_ZLIB, 20000, false },
	{ "/zstd", MAFS_COMPRESS_ZSTD, 20000, false },
};

/* Owner rw, user 1000 r, group r, mask r, others none. */
static const uint8_t acl[] = { 2,    0,    0,    0,    1,    0,    6,    0,    0xff, 0xff, 0xff,
			       0xff, 2,    0,    4,    0,    0xe8, 3,    0,    0,    4,    0,
			       4,    0,    0xff, 0xff, 0xff, 0xff, 0x10, 0,    4,    0,    0xff,
			       0xff, 0xff, 0xff, 0x20, 0,    0,    0,    0xff, 0xff, 0xff, 0xff };

static const struct mafs_attr odd = { .mode = 04750,
				      .uid = 70000,
				      .gid = 5,
				      .atime = { -86400, 1 },
				      .mtime = { INT64_C(5000000000), 999999999 } };

static const struct mafs_sim_options chips = { .clock = MAFS_CLOCK_VIRTUAL };

static const uint8_t *content(uint32_t bytes, bool random)
{
	static uint8_t data[MOST_BYTES + 1];
	uint64_t state = bytes;

	for (uint32_t i = 0; i < bytes; i++)
		data[i] = (uint8_t)(random ? random_next(&state) : 'a' + i * i / 7 % 13);
	data[bytes] = 0;
	return data;
}

static struct mafs *mount_with(struct mafs_sim *sim, enum mafs_compress compress, bool read_only)
{
	const struct mafs_mount_options options = { .compress = compress,
						    .read_only = read_only,
						    .deterministic = true };
	struct mafs *fs = NULL;

	mafs_sim_power_on(sim, MAFS_CLOCK_VIRTUAL);
	const struct mafs_array array = mafs_sim_array(sim);

	MUST(mafs_mount(&array, &options, &fs, NULL));
	return fs;
}

static void put(struct mafs *fs, const char *path, uint64_t offset, const void *data,
		uint32_t bytes)
{
	struct mafs_file *file;

	MUST(mafs_open(fs, path, MAFS_WRITE | MAFS_CREATE, 0644, &file));
	assert_int_equal(mafs_pwrite(file, data, bytes, offset), bytes);
	MUST(mafs_close(file));
}

static void make_names(struct mafs *fs)
{
	char path[32];

	MUST(mafs_mkdir(fs, "/many", 0755));
	for (int i = 0; i < MANY; i++) {
		snprintf(path, sizeof path, "/many/%d", i);
		put(fs, path, 0, path, (uint32_t)strlen(path));
	}
	put(fs, "/sparse", FAR_OFFSET, content(600, true), 600);
	MUST(mafs_link(fs, "/sparse", "/many/\xff link"));
	MUST(mafs_setattr(fs, "/sparse",
			  MAFS_SET_MODE | MAFS_SET_UID | MAFS_SET_GID | MAFS_SET_ATIME |
				  MAFS_SET_MTIME,
			  &odd, 0));
	MUST(mafs_setxattr(fs, "/sparse", "user.long", content(XATTR_BYTES, false), XATTR_BYTES,
			   0));
	MUST(mafs_setxattr(fs, "/many", "system.posix_acl_default", acl, sizeof acl, 0));
	MUST(mafs_symlink(fs, (const char *)content(TARGET_BYTES, false), "/symlink"));
	MUST(mafs_mknod(fs, "/device", S_IFBLK | 0600, 300, 70000));
	MUST(mafs_mknod(fs, "/fifo", S_IFIFO | 0600, 0, 0));
}

static void make_image(const char *path)
{
	const struct mafs_format_options format = {
		.parity = 1, .spare_percent = 5, .blank = true, .uuid = { 1 }
	};
	struct mafs_sim_config config = { *mafs_preset_named("slc"), 3, 40, 3.0, 0, 1, 0 };
	const uint8_t zeros[10] = { 0 };
	struct mafs_file *orphan;
	struct mafs_sim *sim;
	struct mafs *fs;

	config.profile.block_pages = 16;
	config.profile.paired_pages = true;
	MUST(mafs_sim_create(path, &config, &chips, &sim, NULL));
	const struct mafs_array array = mafs_sim_array(sim);

	MUST(mafs_format(&array, &format, NULL));
	MUST(mafs_sim_fail_program(sim, 40));
	for (size_t i = 0; i < COUNT_OF(samples); i++) {
		fs = mount_with(sim, samples[i].compress, false);
		put(fs, samples[i].path, 0, content(samples[i].bytes, samples[i].random),
		    samples[i].bytes);
		MUST(mafs_sync(fs));
		put(fs, samples[i].path, PATCH, zeros, sizeof zeros);
		if (!i)
			make_names(fs);
		MUST(mafs_unmount(fs, NULL));
	}
	fs = mount_with(sim, MAFS_COMPRESS_DEFAULT, false);
	MUST(mafs_open(fs, "/fifo", 0, 0, &orphan));
	MUST(mafs_unlink(fs, "/fifo"));
	put(fs, "/journalled", 0, content(1500, true), 1500);
	MUST(mafs_sync(fs));
	mafs_sim_power_cut(sim, 0, MAFS_TEAR_RANDOM);
	assert_int_equal(mafs_unmount(fs, NULL), -EIO);
	MUST(mafs_sim_close(sim));
}

static void assert_holds(struct mafs *fs, const char *path, uint64_t offset, const void *expected,
			 uint32_t bytes)
{
	static uint8_t data[MOST_BYTES + 1];
	struct mafs_file *file;

	MUST(mafs_open(fs, path, MAFS_READ, 0, &file));
	assert_int_equal(mafs_pread(file, data, sizeof data, offset), bytes);
	assert_memory_equal(data, expected, bytes);
	MUST(mafs_close(file));
}

static void assert_data_is_whole(struct mafs *fs)
{
	static uint8_t expected[MOST_BYTES];
	char path[32];

	for (size_t i = 0; i < COUNT_OF(samples); i++) {
#ifndef MAFS_WITH_LZO
		if (samples[i].compress == MAFS_COMPRESS_LZO)
			continue;
#endif
		memcpy(expected, content(samples[i].bytes, samples[i].random), samples[i].bytes);
		memset(expected + PATCH, 0, 10);
		assert_holds(fs, samples[i].path, 0, expected, samples[i].bytes);
	}
	for (int i = 0; i < MANY; i++) {
		snprintf(path, sizeof path, "/many/%d", i);
		assert_holds(fs, path, 0, path, (uint32_t)strlen(path));
	}
	assert_holds(fs, "/many/\xff link", FAR_OFFSET, content(600, true), 600);
	assert_holds(fs, "/journalled", 0, content(1500, true), 1500);
}

static void assert_attributes_are_whole(struct mafs *fs)
{
	char text[XATTR_BYTES];
	struct mafs_attr attr;

	MUST(mafs_stat(fs, "/sparse", &attr, 0));
	assert_true(attr.mode == (S_IFREG | odd.mode) && attr.uid == odd.uid &&
		    attr.gid == odd.gid);
	assert_true(attr.links == 2 && attr.size == FAR_OFFSET + 600 && attr.data_bytes == 600);
	assert_true(attr.atime.seconds == odd.atime.seconds && attr.atime.nanoseconds == 1);
	assert_true(attr.mtime.seconds == odd.mtime.seconds && attr.mtime.nanoseconds == 999999999);
	MUST(mafs_stat(fs, "/device", &attr, 0));
	assert_true(S_ISBLK(attr.mode) && attr.device_major == 300 && attr.device_minor == 70000);
	assert_int_equal(mafs_stat(fs, "/fifo", &attr, 0), -ENOENT);
	assert_int_equal(mafs_getxattr(fs, "/sparse", "user.long", text, sizeof text, 0),
			 XATTR_BYTES);
	assert_memory_equal(text, content(XATTR_BYTES, false), XATTR_BYTES);
	assert_int_equal(
		mafs_getxattr(fs, "/many", "system.posix_acl_default", text, sizeof text, 0),
		sizeof acl);
	assert_memory_equal(text, acl, sizeof acl);
	assert_int_equal(mafs_readlink(fs, "/symlink", text, sizeof text), TARGET_BYTES);
	assert_memory_equal(text, content(TARGET_BYTES, false), TARGET_BYTES);
}

static void assert_checks_clean(struct mafs_sim *sim, bool needs_recovery)
{
	const struct mafs_array array = mafs_sim_array(sim);
	struct mafs_check_result result;

	MUST(mafs_check(&array, NULL, &result, NULL));
	assert_int_equal(result.problems, 0);
	assert_int_equal(result.needs_recovery, needs_recovery);
}

static struct mafs_sim *open_copy(const char *packed_path)
{
	char path[] = "/tmp/mafs-released-XXXXXX", buffer[8192];
	const int fd = mkstemp(path);
	gzFile packed = gzopen(packed_path, "rb");
	struct mafs_sim *sim = NULL;
	int bytes;

	assert_true(fd >= 0 && packed);
	while ((bytes = gzread(packed, buffer, sizeof buffer)) > 0)
		assert_int_equal(write(fd, buffer, (size_t)bytes), bytes);
	MUST(gzclose(packed) | close(fd));
	MUST(mafs_sim_open(path, &chips, &sim, NULL) | unlink(path));
	return sim;
}

static void an_image_of_format_1_opens_whole(void **state)
{
	struct mafs_sim *sim = open_copy(MAFS_SOURCE_DIR "/tests/fs/released/format-1.img.gz");
	struct mafs_stats stats;

	(void)state;
	assert_checks_clean(sim, true);
	/* Read-only; recovering; after recovery; and with a chip dead. */
	for (int round = 0; round < 4; round++) {
		if (round == 3)
			MUST(mafs_sim_kill_chip(sim, 1));
		struct mafs *fs = mount_with(sim, MAFS_COMPRESS_DEFAULT, round == 0);

		assert_data_is_whole(fs);
		assert_attributes_are_whole(fs);
		if (round)
			put(fs, "/new", 0, content(9000, true), 9000);
		MUST(mafs_unmount(fs, &stats));
		assert_int_equal(stats.recovered, round < 2);
		if (round < 3)
			assert_int_equal(stats.flash.replaced_blocks, 1);
		if (round == 2)
			assert_checks_clean(sim, false);
	}
	MUST(mafs_sim_close(sim));
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(an_image_of_format_1_opens_whole) };

	if (argc == 3 && strcmp(argv[1], "--make") == 0) {
		make_image(argv[2]);
		return 0;
	}
	return cmocka_run_group_tests(tests, NULL, NULL);
}
