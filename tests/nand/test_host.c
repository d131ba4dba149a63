/* An image on a host that is killed, runs out of space, or has to be flushed. */
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "nand/scratch.h"

enum { PAGES_AT = 2 * 65536 };

static int flushes, flush_errno;

/* Takes the place of the C library's, to count and to fail. */
int fdatasync(int fildes)
{
	(void)fildes;
	flushes++;
	errno = flush_errno;
	return flush_errno ? -1 : 0;
}

static void sync_all(struct mafs_sim *sim, int expected_flushes)
{
	const int before = flushes;

	for (uint32_t chip = 0; chip < RIG_CHIPS; chip++)
		assert_int_equal(rig_sync(sim, chip), 0);
	assert_int_equal(flushes - before, expected_flushes);
}

static void the_disk_is_flushed_when_it_matters_and_only_then(void **state)
{
	const char *path = ((const struct scratch *)*state)->image;
	const struct mafs_sim_options options = { .clock = MAFS_CLOCK_VIRTUAL, .host_sync = true };
	struct mafs_sim *sim = scratch_create(path, NULL, &options);

	flushes = 0;
	for (uint32_t chip = 0; chip < RIG_CHIPS; chip++)
		rig_program_pages(sim, chip, 0, 20);
	assert_int_equal(flushes, 0);
	sync_all(sim, 1);
	sync_all(sim, 0);
	assert_int_equal(rig_erase(sim, 2, 0), 0);
	assert_int_equal(rig_erase(sim, 3, 0), 0);
	rig_program_pages(sim, 2, 20, 1);
	assert_int_equal(flushes, 1);
	rig_program_pages(sim, 2, 0, 1);
	assert_int_equal(flushes, 2);
	rig_program_pages(sim, 3, 0, 5);
	assert_int_equal(flushes, 2);
	sim = scratch_reopen(sim, path);
	assert_int_equal(flushes, 3);

	assert_null(mafs_sim_array(sim).chips[0].functions->sync);
	assert_int_equal(rig_erase(sim, 2, 0), 0);
	rig_program_pages(sim, 2, 0, 1);
	rig_close(sim);
	assert_int_equal(flushes, 3);
}

static void a_failed_flush_is_never_forgotten_nor_blamed_on_a_block(void **state)
{
	const struct mafs_sim_options options = { .clock = MAFS_CLOCK_VIRTUAL, .host_sync = true };
	struct mafs_sim *sim =
		scratch_create(((const struct scratch *)*state)->image, NULL, &options);

	assert_int_equal(rig_erase(sim, 0, 0), 0);
	flush_errno = EIO;
	assert_int_equal(rig_program(sim, 0, 0, 0), -EREMOTEIO);
	flush_errno = 0;
	assert_int_equal(rig_sync(sim, 0), -EREMOTEIO);
	assert_int_equal(rig_stats(sim).bad_blocks, 0);
	assert_int_equal(mafs_sim_close(sim), -EREMOTEIO);
}

static void limit_files(rlim_t bytes)
{
	struct rlimit limit;

	assert_int_equal(getrlimit(RLIMIT_FSIZE, &limit), 0);
	limit.rlim_cur = bytes < limit.rlim_max ? bytes : limit.rlim_max;
	assert_true(signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
	assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
}

static void fill_the_disk(const char *path, bool no_uring)
{
	const struct mafs_sim_options options = { .clock = MAFS_CLOCK_VIRTUAL,
						  .no_uring = no_uring };
	struct mafs_sim *sim = scratch_create(path, NULL, &options);
	struct batch *batch = rig_batch(40, 0);
	int done = 0;

	limit_files(PAGES_AT + 20 * RIG_PAGE_BYTES + 100);
	rig_run(sim, 0, batch->ops, 40);
	limit_files(RLIM_INFINITY);
	while (done < 21 && batch->ops[done].result == 0)
		done++;
	assert_in_range(done, 16, 20);
	assert_int_equal(rig_stats(sim).total.programs, done);
	for (int page = done; page < 40; page++)
		assert_int_equal(batch->ops[page].result, page == done ? -ENOSPC : -ECANCELED);
	for (int round = 0; round < 2; round++) {
		for (int page = 0; page < 40; page++)
			assert_int_equal(rig_find(sim, 0, page), page < done ? page : FOUND_ERASED);
		sim = scratch_reopen(sim, path);
	}
	rig_program_pages(sim, 0, done, 40 - done);
	free(batch);
	rig_close(sim);
}

static void a_full_disk_refuses_a_program_and_harms_nothing(void **state)
{
	const struct scratch *scratch = *state;

	fill_the_disk(scratch->image, false);
	fill_the_disk(scratch->other, true);
}

static void a_full_disk_refuses_an_erase_and_leaves_no_half_image(void **state)
{
	const struct scratch *scratch = *state;
	struct mafs_sim *sim = scratch_create(scratch->image, NULL, &rig_virtual), *copy;
	int erased, marked, copied;

	rig_program_pages(sim, 0, 0, 2);
	limit_files(4096);
	erased = rig_erase(sim, 0, 0);
	marked = rig_mark_bad(sim, 0, 0);
	copied = mafs_sim_copy(sim, scratch->other, NULL, &copy, NULL);
	limit_files(RLIM_INFINITY);
	assert_int_equal(erased, -ENOSPC);
	assert_int_equal(marked, -ENOSPC);
	assert_int_equal(copied, -EFBIG);
	assert_int_equal(access(scratch->other, F_OK), -1);
	assert_int_equal(rig_find(sim, 0, 1), 1);
	rig_close(sim);
}

/* Writes block after block round a chip, each tagged with its turn, and reports each turn. */
static _Noreturn void write_until_killed(const char *path, int report)
{
	struct mafs_sim *sim = scratch_open(path, &rig_virtual);
	struct batch *batch = rig_batch(0, 0);

	for (int turn = 0;; turn++) {
		const uint32_t block = turn % RIG_BLOCKS;

		batch->ops[0] = (struct mafs_op){ .kind = MAFS_OP_ERASE, .address = block };
		for (uint32_t i = 0; i < RIG_BLOCK_PAGES; i++) {
			rig_fill(batch->pages[i], turn);
			batch->ops[1 + i] =
				(struct mafs_op){ .kind = MAFS_OP_PROGRAM,
						  .address = block * RIG_BLOCK_PAGES + i,
						  .data = batch->pages[i] };
		}
		rig_run(sim, 0, batch->ops, 1 + RIG_BLOCK_PAGES);
		if (batch->ops[RIG_BLOCK_PAGES].result || write(report, &turn, sizeof(turn)) < 0)
			_exit(1);
	}
}

/* Returns the last turn that was reported. */
static int kill_a_writer(const char *path, int after_turn)
{
	int ends[2], turn = -1, status;
	pid_t child;

	assert_int_equal(pipe(ends), 0);
	child = fork();
	assert_true(child >= 0);
	if (child == 0) {
		close(ends[0]);
		write_until_killed(path, ends[1]);
	}
	close(ends[1]);
	while (read(ends[0], &turn, sizeof(turn)) > 0)
		if (turn == after_turn)
			kill(child, SIGKILL);
	close(ends[0]);
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_true(WIFSIGNALED(status));
	return turn;
}

static void what_was_done_survives_a_kill(void **state)
{
	const char *path = ((const struct scratch *)*state)->image;

	for (int round = 0; round < 8; round++) {
		struct mafs_sim *sim;
		int last;

		unlink(path);
		rig_close(scratch_create(path, NULL, NULL));
		last = kill_a_writer(path, RIG_BLOCKS + round);
		sim = scratch_open(path, &rig_virtual);
		for (int turn = last + 2 - RIG_BLOCKS; turn <= last + 1; turn++) {
			for (int page = 0; page < RIG_BLOCK_PAGES; page++) {
				const int found = rig_find(
					sim, 0, turn % RIG_BLOCKS * RIG_BLOCK_PAGES + page);

				if (turn <= last ||
				    (found != FOUND_ERASED && found != turn - RIG_BLOCKS))
					assert_int_equal(found, turn);
			}
		}
		rig_close(sim);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		scratch_test(what_was_done_survives_a_kill),
		scratch_test(the_disk_is_flushed_when_it_matters_and_only_then),
		scratch_test(a_failed_flush_is_never_forgotten_nor_blamed_on_a_block),
		scratch_test(a_full_disk_refuses_a_program_and_harms_nothing),
		scratch_test(a_full_disk_refuses_an_erase_and_leaves_no_half_image),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
