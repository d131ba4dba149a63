#include "fs/harness/population.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/stat.h>

#include "fs/harness/files.h"
#include "util/number.h"

enum {
	/* One cell in so many starts absent, so that a volume can fill up again. */
	VACANT_EVERY = 10,
	MOST_CLEARED = 1000,
	PAUSE_EVERY = 400,
	SAMPLED_CELLS = 32,
};

static uint64_t pick(struct population *population, uint64_t limit)
{
	return random_below(&population->random, limit);
}

static uint64_t directory_of(const struct population *population, uint64_t file)
{
	return population->directories[file % population->mix.directories];
}

static size_t bytes_of(const struct population *population, uint64_t cell)
{
	if (cell >= population->files)
		return VFS_CHUNK_BYTES;
	return (size_t)max_u64(1 + mix64(cell) % population->mix.most_small_bytes,
			       sizeof(uint64_t));
}

static uint64_t offset_of(const struct population *population, uint64_t cell)
{
	return excess(cell, population->files) * VFS_CHUNK_BYTES;
}

static bool has_power(const struct population *population)
{
	return !mafs_sim_power_lost(population->rig->sim);
}

static bool succeeded(struct population *population, const char *call, int64_t result)
{
	struct rig *rig = population->rig;

	if (!has_power(population))
		return false;
	return result >= 0 ||
	       rig_fail(rig, "%s gave %" PRId64 " with %" PRIu64 " bytes on offer. %s", call,
			result, rig_free_bytes(rig), rig_stats(rig).read_only_reason.text);
}

/* A call got only `got` bytes of space, which must be all that statfs had offered. */
static bool was_refused(struct population *population, const char *call, uint64_t got,
			uint64_t offered)
{
	population->refused = true;
	population->refusals++;
	if (!has_power(population))
		return false;
	return got >= offered ||
	       rig_fail(population->rig, "%s got %" PRIu64 " bytes, though statfs offered %" PRIu64,
			call, got, offered);
}

/* Here and below, a call that a cut interrupts may have happened, so the model takes it too. */
static bool write_cells(struct population *population, uint64_t ino, uint64_t first, uint64_t count)
{
	const uint64_t offered = rig_free_bytes(population->rig), stamp = population->next_stamp;
	const size_t cell_bytes = bytes_of(population, first), bytes = (size_t)count * cell_bytes;
	uint8_t data[POPULATION_MAX_RUN * VFS_CHUNK_BYTES];

	for (size_t i = 0; i < count; i++)
		stamp_fill(population->next_stamp++, data + i * cell_bytes, cell_bytes);

	const ssize_t result =
		vfs_write(&population->rig->call, ino, offset_of(population, first), data, bytes);
	const size_t written = result >= 0 ? (size_t)result : result == -ENOSPC ? 0 : bytes;

	stamps_change(&population->stamps, first, written / cell_bytes, stamp);
	return written < bytes ? was_refused(population, "a write", written, offered)
			       : succeeded(population, "a write", result);
}

static bool create_file(struct population *population, uint64_t file)
{
	struct rig *rig = population->rig;
	const uint64_t offered = rig_free_bytes(rig);
	uint64_t ino;
	const int error = files_create(rig, directory_of(population, file), file, S_IFREG, &ino);

	if (error == -ENOSPC)
		return was_refused(population, "a create", 0, offered);
	stamps_change(&population->stamps, file, 1, STAMP_EMPTY);
	return succeeded(population, "a create", error) && write_cells(population, ino, file, 1);
}

static bool write_file(struct population *population, uint64_t file)
{
	struct vfs_attr attr;

	if (population->stamps.cells[file] == STAMP_ABSENT)
		return create_file(population, file);

	const int error = files_find(population->rig, directory_of(population, file), file, &attr);

	return succeeded(population, "a lookup", error) &&
	       write_cells(population, attr.ino, file, 1);
}

static bool remove_files(struct population *population, uint64_t first, uint64_t count)
{
	for (uint64_t file = first; file < first + count; file++) {
		if (population->stamps.cells[file] == STAMP_ABSENT)
			continue;
		stamps_change(&population->stamps, file, 1, STAMP_ABSENT);
		if (!succeeded(population, "a delete",
			       files_remove(population->rig, directory_of(population, file), file)))
			return false;
	}
	return true;
}

/* A hole inside an extent takes a little space. */
static bool punch_chunks(struct population *population, uint64_t first, uint64_t count)
{
	const uint64_t offered = rig_free_bytes(population->rig);
	const int error = vfs_punch(&population->rig->call, population->huge_ino,
				    offset_of(population, first), count * VFS_CHUNK_BYTES);

	if (error == -ENOSPC)
		return was_refused(population, "a punch", 0, offered);
	stamps_change(&population->stamps, first, count, STAMP_ABSENT);
	return succeeded(population, "a punch", error);
}

/* Whether it holds so many percent of its share of the volume. */
static bool is_filled(struct population *population, uint32_t percent)
{
	const uint64_t share = (uint64_t)population->mix.fill_percent * percent;

	return population->refused ||
	       rig_free_bytes(population->rig) < population->fresh_bytes * (10000 - share) / 10000;
}

static bool change_files(struct population *population, bool shrink, uint64_t cleared)
{
	const uint64_t file = pick(population, population->files);

	if (cleared)
		return remove_files(population, file, min_u64(cleared, population->files - file));
	if (shrink)
		return remove_files(population, file, 1);
	if (pick(population, 2) && !remove_files(population, file, 1))
		return false;
	return write_file(population, file);
}

static bool change_chunks(struct population *population, bool shrink, uint64_t cleared)
{
	const uint64_t chunk = pick(population, population->chunks);
	const uint64_t run = 1 + pick(population, population->mix.most_run_chunks);
	const uint64_t count = min_u64(cleared ? cleared : run, population->chunks - chunk);

	if (shrink || cleared)
		return punch_chunks(population, population->files + chunk, count);
	return write_cells(population, population->huge_ino, population->files + chunk, count);
}

static bool sync_all(struct population *population)
{
	const int error = mafs_sync(population->rig->call.fs);

	if (!error)
		stamps_settle(&population->stamps);
	return succeeded(population, "a sync", error);
}

bool population_step(struct population *population)
{
	if (pick(population, population->mix.sync_every) == 0)
		return sync_all(population);
	if (pick(population, PAUSE_EVERY) == 0)
		return succeeded(population, "a pause",
				 mafs_idle(population->rig->call.fs, RIG_COMMIT_MS / 20));

	const bool shrink = is_filled(population, 100);
	const bool small = pick(population, 100) < population->mix.small_percent;
	const uint32_t every = population->mix.clearing_every;
	const uint64_t cleared =
		every && pick(population, every) == 0 ? 1 + pick(population, MOST_CLEARED) : 0;

	population->refused = false;
	return (small ? change_files : change_chunks)(population, shrink, cleared);
}

static bool make_top_level(struct population *population)
{
	struct rig *rig = population->rig;
	int error =
		files_create(rig, VFS_ROOT, POPULATION_HUGE_FILE, S_IFREG, &population->huge_ino);

	for (uint32_t i = 0; !error && i < population->mix.directories; i++)
		error = files_create(rig, VFS_ROOT, i, S_IFDIR, &population->directories[i]);
	return succeeded(population, "a create", error);
}

static bool fill_files(struct population *population)
{
	const uint32_t percent = population->mix.small_percent;

	while (percent && population->files < POPULATION_MAX_FILES &&
	       !is_filled(population, percent)) {
		const uint32_t file = population->files++;

		if (pick(population, VACANT_EVERY) && !create_file(population, file))
			return false;
	}
	return true;
}

/* Deleting here and there leaves the nodes of the index as empty as they can be. */
static bool thin_files(struct population *population)
{
	uint64_t left = (uint64_t)population->files * population->mix.thinned_percent / 100;

	for (; left; left--) {
		uint64_t file = pick(population, population->files);

		while (population->stamps.cells[file] == STAMP_ABSENT)
			file = pick(population, population->files);
		population->refused = false;
		if (!remove_files(population, file, 1))
			return false;
	}
	return true;
}

/* The huge file gets its size first, so that all of its cells can be read. */
static bool fill_chunks(struct population *population, uint32_t most_chunks)
{
	struct vfs_attr attr = { .size = (uint64_t)most_chunks * VFS_CHUNK_BYTES };
	const uint32_t run = population->mix.most_run_chunks;
	uint32_t chunks = 0;

	if (!succeeded(
		    population, "setting the size",
		    vfs_setattr(&population->rig->call, population->huge_ino, VFS_SET_SIZE, &attr)))
		return false;
	for (; chunks + run <= most_chunks && !is_filled(population, 100); chunks += run)
		if (!write_cells(population, population->huge_ino, population->files + chunks, run))
			return false;
	population->chunks = min_u32(chunks + chunks / VACANT_EVERY + run, most_chunks);
	return true;
}

bool population_open(struct population *population, struct rig *rig,
		     const struct population_mix *mix)
{
	*population = (struct population){ .rig = rig,
					   .mix = *mix,
					   .random = rig->config.seed,
					   .next_stamp = STAMP_FIRST,
					   .fresh_bytes = rig_free_bytes(rig) };

	/* Enough for the vacant cells, and for what compression saves. */
	const uint32_t most_chunks = (uint32_t)(2 * population->fresh_bytes / VFS_CHUNK_BYTES);

	stamps_open(&population->stamps, POPULATION_MAX_FILES + (size_t)most_chunks);
	return make_top_level(population) && fill_files(population) && thin_files(population) &&
	       fill_chunks(population, most_chunks) && sync_all(population);
}

void population_close(struct population *population)
{
	stamps_close(&population->stamps);
}

static bool read_cell(struct population *population, uint64_t cell, uint64_t *stamp)
{
	struct rig *rig = population->rig;
	const bool small = cell < population->files;
	const size_t bytes = bytes_of(population, cell);
	struct vfs_attr attr = { .ino = population->huge_ino };
	uint8_t data[VFS_CHUNK_BYTES];
	const int error = small ? files_find(rig, directory_of(population, cell), cell, &attr) : 0;

	*stamp = error ? STAMP_ABSENT : STAMP_EMPTY;
	if (error || (small && !attr.size))
		return error == -ENOENT || succeeded(population, "a lookup", error);

	const ssize_t got =
		vfs_read(&rig->call, attr.ino, offset_of(population, cell), data, sizeof(data));

	if (got != (ssize_t)bytes)
		return rig_fail(rig, "a read of cell %" PRIu64 " gave %zd", cell, got);
	return (stamp_recognise(data, bytes, stamp) && (!small || *stamp != STAMP_ABSENT)) ||
	       rig_fail(rig, "cell %" PRIu64 " has bytes that were never written", cell);
}

static bool verify_cell(struct population *population, uint64_t cell)
{
	const uint64_t expected = population->stamps.cells[cell];
	uint64_t found;

	return read_cell(population, cell, &found) &&
	       (found == expected ||
		rig_fail(population->rig, "cell %" PRIu64 " has stamp %" PRIu64 ", not %" PRIu64,
			 cell, found, expected));
}

static bool take_instant(struct population *population)
{
	struct stamps *stamps = &population->stamps;

	for (size_t i = stamps->settled; i < stamps->changed.count; i++) {
		uint64_t found;

		if (!read_cell(population, stamps->changed.items[i], &found))
			return false;
		stamps_set(stamps, stamps->changed.items[i], found);
	}
	return stamps_are_an_instant(stamps) ||
	       rig_fail(population->rig, "none of the %zu instants since the last sync",
			stamps->instants.count);
}

bool population_recover(struct population *population)
{
	struct stamps *stamps = &population->stamps;
	bool right = take_instant(population);

	for (size_t i = 0; right && i < stamps->settled; i++)
		right = verify_cell(population, stamps->changed.items[i]);
	for (uint32_t i = 0; right && i < SAMPLED_CELLS; i++)
		right = verify_cell(population,
				    pick(population, population->files + population->chunks));
	stamps->changed.count = 0;
	stamps_settle(stamps);
	return right;
}

bool population_verify(struct population *population)
{
	for (uint32_t cell = 0; cell < population->files + population->chunks; cell++)
		if (!verify_cell(population, cell))
			return false;
	return true;
}
