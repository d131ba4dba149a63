/* What a mount has acknowledged is on the flash after a cut, a signal or an unmount. */
#include <jansson.h>
#include <limits.h>
#include <linux/aio_abi.h>
#include <signal.h>
#include <spawn.h>
#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "fuse/mounted.h"
#include "util/number.h"

enum { PAGE = 4096, DATA_BYTES = 8 << 20 };

static alignas(PAGE) char data[DATA_BYTES], found[DATA_BYTES];
static char mafs[PATH_MAX], self[PATH_MAX];

static int run_words(const char *const *words)
{
	pid_t child = 0;
	int status = -1;

	if (!posix_spawnp(&child, words[0], NULL, NULL, (char *const *)words, environ))
		waitpid(child, &status, 0);
	return status;
}

#define RUN(...) run_words((const char *[]){ __VA_ARGS__, NULL })
#define MAFS(...) assert_int_equal(RUN(mafs, __VA_ARGS__), 0)

static void mount_image(const char *options)
{
	MAFS("mount", "img", "mnt", "-o", "clock=virtual,host-sync=off,commit=1000", "-o", options);
}

static void start(const char *options)
{
	MAFS("mkfs", "img", "--force", "--size=64M", "--compress=none");
	mount_image(options);
}

static json_int_t count_in(const char *path, const char *group, const char *key)
{
	json_t *stats = json_load_file(path, 0, NULL);
	const json_t *top = json_is_array(stats) ? json_array_get(stats, 0) : stats;
	const json_t *value = json_object_get(group ? json_object_get(top, group) : top, key);

	assert_true(json_is_integer(value));
	const json_int_t count = json_integer_value(value);

	json_decref(stats);
	return count;
}

/* A file that is already as long as the data, since the kernel waits for a write that extends. */
static int open_sized(const char *path, int flags)
{
	const int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC | flags, 0666);

	assert_ok(fd);
	assert_ok(ftruncate(fd, DATA_BYTES));
	assert_ok(fsync(fd));
	return fd;
}

static void expect_on_flash(size_t bytes)
{
	mount_image("ro");
	const int fd = open("mnt/file", O_RDONLY | O_CLOEXEC);
	const ssize_t taken = read(fd, found, bytes);

	close(fd);
	MAFS("umount", "mnt");
	assert_int_equal(taken, bytes);
	assert_true(memcmp(found, data, bytes) == 0);
}

static void write_asynchronously(int fd, size_t bytes, int flags)
{
	struct iocb request = { .aio_lio_opcode = IOCB_CMD_PWRITE,
				.aio_fildes = (uint32_t)fd,
				.aio_rw_flags = flags,
				.aio_buf = (uintptr_t)data,
				.aio_nbytes = bytes };
	struct io_event event = { 0 };
	aio_context_t context = 0;

	assert_ok(syscall(SYS_io_setup, 1, &context));
	assert_int_equal(syscall(SYS_io_submit, context, 1, (struct iocb *[]){ &request }), 1);
	assert_int_equal(syscall(SYS_io_getevents, context, 1, 1, &event, NULL), 1);
	assert_int_equal(event.res, bytes);
	assert_ok(syscall(SYS_io_destroy, context));
}

static void a_synchronous_direct_write_survives_a_cut_however_it_is_submitted(void **state)
{
	static const struct {
		int open_flags, write_flags;
		const char *options;
		size_t bytes;
	} ways[] = { { O_DSYNC, 0, "rw", PAGE },
		     { O_SYNC, 0, "rw", DATA_BYTES },
		     { 0, RWF_DSYNC, "rw", PAGE },
		     { 0, RWF_SYNC, "rw", PAGE },
		     { 0, 0, "sync", PAGE } };

	(void)state;
	for (size_t i = 0; i < COUNT_OF(ways); i++) {
		start(ways[i].options);
		const int fd = open_sized("mnt/file", O_DIRECT | ways[i].open_flags);

		write_asynchronously(fd, ways[i].bytes, ways[i].write_flags);
		close(fd);
		MAFS("powercut", "mnt");
		MAFS("umount", "mnt");
		expect_on_flash(ways[i].bytes);
	}
}

static json_int_t commits(void)
{
	return count_in("mnt/.mafs/stats", "work", "transactions") +
	       count_in("mnt/.mafs/stats", "work", "checkpoints");
}

static void a_write_commits_once_if_it_is_synchronous_and_otherwise_not_at_all(void **state)
{
	static const struct {
		int flags;
		size_t bytes;
		json_int_t commits;
	} ways[] = { { O_SYNC, 2 * MIB, 1 },
		     { O_SYNC | O_DIRECT, PAGE, 1 },
		     { O_DIRECT, PAGE, 0 } };

	(void)state;
	start("rw");
	for (size_t i = 0; i < COUNT_OF(ways); i++) {
		const int fd = open_sized("mnt/file", ways[i].flags);
		const json_int_t before = commits();

		assert_int_equal(write(fd, data, ways[i].bytes), ways[i].bytes);
		assert_int_equal(commits() - before, ways[i].commits);
		close(fd);
	}
}

/* The file is closed first, since close(2) would write the pages back. */
static void *store_to_mapping(const char *path)
{
	const int fd = open_sized(path, 0);
	void *pages = mmap(NULL, DATA_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	assert_ptr_not_equal(pages, MAP_FAILED);
	close(fd);
	return memcpy(pages, data, DATA_BYTES);
}

/* The stores are made in a child, as starting a program from here would write them back. */
static pid_t start_holder(const char *path)
{
	const pid_t holder = fork();

	if (holder == 0) {
		store_to_mapping(path);
		raise(SIGSTOP);
		_exit(0);
	}
	assert_int_equal(waitpid(holder, NULL, WUNTRACED), holder);
	return holder;
}

static void end_holder(pid_t holder)
{
	assert_ok(kill(holder, SIGKILL));
	waitpid(holder, NULL, 0);
}

static void end_daemon(pid_t daemon, int number)
{
	const int image = open("img", O_RDONLY | O_CLOEXEC);

	assert_ok(kill(daemon, number));
	assert_ok(flock(image, LOCK_EX));
	close(image);
}

static void a_signal_collects_the_stores_to_a_mapping(void **state)
{
	static const int numbers[] = { SIGTERM, SIGUSR1 };

	(void)state;
	for (size_t i = 0; i < COUNT_OF(numbers); i++) {
		start("rw");
		const pid_t daemon = (pid_t)count_in("mnt/.mafs/stats", NULL, "pid");
		const pid_t holder = start_holder("mnt/file");

		end_daemon(daemon, numbers[i]);
		end_holder(holder);
		expect_on_flash(DATA_BYTES);
	}
}

static void it_does_so_too_when_no_path_leads_to_the_mount(void **state)
{
	(void)state;
	start("rw");
	const pid_t daemon = (pid_t)count_in("mnt/.mafs/stats", NULL, "pid");
	const pid_t holder = start_holder("mnt/file");

	if (umount2("mnt", MNT_DETACH))
		assert_int_equal(RUN("fusermount3", "-uz", "mnt"), 0);
	end_daemon(daemon, SIGTERM);
	end_holder(holder);
	expect_on_flash(DATA_BYTES);
}

/* On the real clock, so that the unmount finds pages still on their way. */
static void umount_waits_for_the_pages_of_a_mapping_that_has_just_ended(void **state)
{
	(void)state;
	start("clock=real,cache=512K");
	assert_ok(munmap(store_to_mapping("mnt/file"), DATA_BYTES));
	MAFS("umount", "mnt");
	expect_on_flash(DATA_BYTES);
}

static void run_counts_the_stores_of_a_process_that_outlives_the_command(void **state)
{
	(void)state;
	assert_int_equal(RUN("sh", "-c",
			     "\"$0\" run --size 64M --clock virtual --json -- \"$1\" {}/file >rows",
			     mafs, self),
			 0);
	end_holder((pid_t)count_in("holder", NULL, "pid"));
	/* A page that the kernel wrote back while it was being filled comes twice. */
	assert_in_range(count_in("rows", "user", "bytes_written"), DATA_BYTES, 2 * DATA_BYTES);
}

/* The command of that test. */
static int leave_holder(const char *path)
{
	const pid_t holder = start_holder(path);
	FILE *note = fopen("holder", "we");

	return !note || fprintf(note, "{\"pid\": %d}", (int)holder) < 0 || fclose(note);
}

static int unmount(void **state)
{
	(void)state;
	if (!access("mnt/.mafs", F_OK) || errno == ENOTCONN)
		MAFS("umount", "mnt");
	return 0;
}

#define TEST(name) cmocka_unit_test_teardown(name, unmount)

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		TEST(a_synchronous_direct_write_survives_a_cut_however_it_is_submitted),
		TEST(a_write_commits_once_if_it_is_synchronous_and_otherwise_not_at_all),
		TEST(a_signal_collects_the_stores_to_a_mapping),
		TEST(it_does_so_too_when_no_path_leads_to_the_mount),
		TEST(umount_waits_for_the_pages_of_a_mapping_that_has_just_ended),
		TEST(run_counts_the_stores_of_a_process_that_outlives_the_command),
	};
	char dir[] = "/tmp/mafs-test.XXXXXX";

	mounted_make_noise(data, DATA_BYTES, 1);
	if (argc > 1)
		return leave_holder(argv[1]);
	mounted_find_programs(self, mafs);
	if (!mkdtemp(dir) || chdir(dir) || mkdir("mnt", 0777))
		return EXIT_FAILURE;
	const int failures = cmocka_run_group_tests(tests, NULL, NULL);

	return RUN("rm", "-rf", "--one-file-system", dir) || failures;
}
