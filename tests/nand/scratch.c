#include "nand/scratch.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "util/bytes.h"

int scratch_set_up(void **state)
{
	const char *base = getenv("TMPDIR");
	struct scratch *scratch = calloc(1, sizeof(*scratch));

	*state = scratch;
	if (!scratch)
		return -1;
	snprintf(scratch->directory, sizeof(scratch->directory), "%s/mafs-nand-XXXXXX",
		 base ? base : "/tmp");
	if (!mkdtemp(scratch->directory))
		return -1;
	snprintf(scratch->image, sizeof(scratch->image), "%s/image", scratch->directory);
	snprintf(scratch->other, sizeof(scratch->other), "%s/other", scratch->directory);
	return 0;
}

int scratch_tear_down(void **state)
{
	struct scratch *scratch = *state;
	int result;

	unlink(scratch->image);
	unlink(scratch->other);
	result = rmdir(scratch->directory);
	free(scratch);
	return result;
}

struct mafs_sim *scratch_create(const char *path, const struct mafs_sim_config *config,
				const struct mafs_sim_options *options)
{
	const struct mafs_sim_config usual = rig_config();
	struct mafs_sim *sim = NULL;
	struct mafs_message why;

	if (mafs_sim_create(path, config ? config : &usual, options, &sim, &why))
		fail_msg("%s", why.text);
	return sim;
}

struct mafs_sim *scratch_open(const char *path, const struct mafs_sim_options *options)
{
	struct mafs_sim *sim = NULL;
	struct mafs_message why;

	if (mafs_sim_open(path, options, &sim, &why))
		fail_msg("%s", why.text);
	return sim;
}

struct mafs_sim *scratch_reopen(struct mafs_sim *sim, const char *path)
{
	rig_close(sim);
	return scratch_open(path, &rig_virtual);
}

void scratch_peek(const char *path, off_t offset, void *data, size_t bytes)
{
	const int fd = open(path, O_RDONLY);

	assert_int_equal(pread(fd, data, bytes, offset), bytes);
	close(fd);
}

void scratch_poke(const char *path, off_t offset, const void *data, size_t bytes)
{
	const int fd = open(path, O_WRONLY | O_CREAT, 0600);

	assert_int_equal(pwrite(fd, data, bytes, offset), bytes);
	close(fd);
}

uint32_t scratch_crc(const char *path)
{
	const int fd = open(path, O_RDONLY);
	uint8_t data[65536];
	uint32_t crc = 0;
	ssize_t got;

	while ((got = read(fd, data, sizeof(data))) > 0)
		crc = bytes_crc(crc, data, (size_t)got);
	assert_int_equal(got, 0);
	close(fd);
	return crc;
}
