#include "mafs_fill.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

/* A sync follows every MiB, as on mafs, or a small file would stay in the cache for ever. */
enum { PIECE_BYTES = 4096, PIECES_PER_SYNC = 256, STEP_PIECES = 4 * PIECES_PER_SYNC };

/* SplitMix64. */
static uint64_t next_random(uint64_t *state)
{
	uint64_t value = *state += 0x9e3779b97f4a7c15;

	value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9;
	value = (value ^ value >> 27) * 0x94d049bb133111eb;
	return value ^ value >> 31;
}

static int write_piece(int fd, uint64_t piece, uint64_t *random)
{
	uint64_t noise[PIECE_BYTES / sizeof(uint64_t)];

	for (size_t i = 0; i < PIECE_BYTES / sizeof(uint64_t); i++)
		noise[i] = next_random(random);
	const ssize_t written = pwrite(fd, noise, PIECE_BYTES, (off_t)(piece * PIECE_BYTES));

	if (written < 0)
		return -errno;
	return written == PIECE_BYTES ? 0 : -ENOSPC;
}

int fill_step(const char *dir, uint64_t file_bytes, uint64_t seed)
{
	const uint64_t pieces = file_bytes ? (file_bytes - 1) / PIECE_BYTES + 1 : 1;
	char path[PATH_MAX];
	struct stat info = { 0 };

	snprintf(path, sizeof(path), "%s/.prefill", dir);
	const int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);

	if (fd < 0)
		return -errno;
	int error = fstat(fd, &info) ? -errno : 0;
	uint64_t filled = (uint64_t)info.st_size / PIECE_BYTES;

	for (unsigned i = 1; i <= STEP_PIECES && !error; i++) {
		const uint64_t piece = filled < pieces ? filled++ : next_random(&seed) % pieces;

		error = write_piece(fd, piece, &seed);
		if (!error && i % PIECES_PER_SYNC == 0 && fsync(fd))
			error = -errno;
	}
	close(fd);
	return error;
}
