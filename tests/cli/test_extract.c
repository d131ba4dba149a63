/* A hostile file system cannot make extract write outside its directory, or for ever. */
#include <fcntl.h>
#include <ftw.h>
#include <mafs/file.h>
#include <mafs/sim.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/trees/extract.h"
#include "fs/calls/call.h"
#include "fs/file/directory.h"
#include "support/unit.h"
#include "text/status.h"

enum { OPEN_DIRECTORIES = 8 };

/* The working directory is `top`/out, beside `top`/outside, which must stay empty. */
struct scene {
	char top[32];
	struct mafs_sim *sim;
	struct mafs *fs;
};

static int set_up(void **state)
{
	const struct mafs_sim_config config = { *mafs_preset_named("slc"), 1, 64, 0, 0, 1, 0 };
	const struct mafs_sim_options options = { .clock = MAFS_CLOCK_VIRTUAL };
	struct scene *scene = test_malloc(sizeof(*scene));

	*scene = (struct scene){ .top = P_tmpdir "/mafs-test.XXXXXX" };
	*state = scene;
	assert_non_null(mkdtemp(scene->top));
	assert_int_equal(chdir(scene->top), 0);
	assert_int_equal(mkdir("out", 0700) | mkdir("outside", 0700), 0);
	assert_int_equal(chdir("out"), 0);
	assert_int_equal(mafs_sim_create(NULL, &config, &options, &scene->sim, NULL), 0);

	const struct mafs_array array = mafs_sim_array(scene->sim);

	assert_int_equal(mafs_format(&array, &(struct mafs_format_options){ .blank = true }, NULL),
			 0);
	return mafs_mount(&array, &(struct mafs_mount_options){ .deterministic = true }, &scene->fs,
			  NULL);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
	(void)status;
	(void)type;
	(void)walk;
	return remove(path);
}

static int tear_down(void **state)
{
	struct scene *scene = *state;
	struct stat outside;

	mafs_unmount(scene->fs, NULL);
	mafs_sim_close(scene->sim);
	assert_int_equal(stat("../outside", &outside), 0);
	assert_int_equal(outside.st_mode, S_IFDIR | 0700);
	assert_int_equal(rmdir("../outside"), 0);
	assert_int_equal(chdir(scene->top), 0);
	assert_int_equal(nftw("out", remove_entry, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS), 0);
	assert_int_equal(rmdir(scene->top), 0);
	test_free(scene);
	return 0;
}

static uint64_t ino_of(struct mafs *fs, const char *path)
{
	struct mafs_attr attr;

	assert_int_equal(mafs_stat(fs, path, &attr, MAFS_NOFOLLOW), 0);
	return attr.ino;
}

/* Adds an entry with none of the checks. It is filed under the hash of `filed_as`. */
static void forge_entry(struct mafs *fs, const char *dir, const char *name, const char *filed_as,
			const char *target)
{
	const struct vfs_call call = { .fs = fs };
	const struct vfs_name place = { ino_of(fs, dir), filed_as };
	const uint64_t ino = ino_of(fs, target);
	struct inode inode;
	struct link link;

	assert_int_equal(writing_begin(&call, (struct demand){ 0 }), 0);
	assert_int_equal(inode_get(&fs->index, ino, &inode), 0);
	assert_int_equal(link_find_vacant(&fs->index, place, &link), 0);

	struct change change = change_begin(&fs->index);

	link.name = name;
	link_set(&change, &link, &link.directory, &inode, inode.ctime);
	inode_put(&change, &link.directory);
	assert_int_equal(writing_end(&call, change_apply(&change)), 0);
}

static void make_file(struct mafs *fs, const char *path)
{
	assert_int_equal(mafs_mknod(fs, path, S_IFREG | 0644, 0, 0), 0);
}

static void names_that_lead_out_are_refused(void **state)
{
	struct mafs *fs = ((struct scene *)*state)->fs;

	make_file(fs, "file");
	assert_int_equal(mafs_mkdir(fs, "a", 0755) | mafs_mkdir(fs, "b", 0755), 0);
	forge_entry(fs, "a", "../../outside/file", "x", "file");
	forge_entry(fs, "b", "..", "x", "a");
	assert_int_equal(extract_here(fs), STATUS_FAILED);
	assert_int_equal(access("file", F_OK), 0);
}

/* Which twin is met first depends on the hashes, so there are many pairs. */
static void a_symbolic_link_is_not_followed_for_its_twin(void **state)
{
	struct mafs *fs = ((struct scene *)*state)->fs;

	assert_int_equal(mafs_mkdir(fs, "hidden", 0755), 0);
	for (int i = 0; i < 40; i++) {
		char name[16], twin[32], inside[40];

		snprintf(name, sizeof(name), "link%d", i);
		snprintf(twin, sizeof(twin), "hidden/twin%d", i);
		snprintf(inside, sizeof(inside), "%s/file", twin);
		assert_int_equal(mafs_symlink(fs, i % 2 ? "../outside" : "../outside/file", name),
				 0);
		if (i % 2)
			assert_int_equal(mafs_mkdir(fs, twin, 0777), 0);
		make_file(fs, i % 2 ? inside : twin);
		forge_entry(fs, "/", name, twin + sizeof("hidden"), twin);
	}
	assert_int_equal(extract_here(fs), STATUS_FAILED);
}

static void a_cycle_of_directories_ends(void **state)
{
	struct mafs *fs = ((struct scene *)*state)->fs;

	assert_int_equal(mafs_mkdir(fs, "a", 0755) | mafs_mkdir(fs, "a/b", 0755), 0);
	make_file(fs, "a/b/file");
	forge_entry(fs, "a/b", "up", "up", "a");
	forge_entry(fs, "a/b", "top", "top", "/");
	assert_int_equal(extract_here(fs), STATUS_FAILED);
	assert_int_equal(access("a/b/file", F_OK), 0);
	assert_int_equal(access("a/b/up", F_OK) & access("a/b/top", F_OK), -1);
}

/* Whether the host takes a file of this size is its own affair. */
static void a_huge_sparse_file_takes_no_room(void **state)
{
	struct mafs *fs = ((struct scene *)*state)->fs;
	struct mafs_file *file;
	struct stat status;

	assert_int_equal(mafs_open(fs, "huge", MAFS_WRITE | MAFS_CREATE, 0644, &file), 0);
	assert_int_equal(mafs_pwrite(file, "x", 1, UINT64_C(1) << 58), 1);
	if (extract_here(fs) == STATUS_OK)
		assert_true(stat("huge", &status) == 0 && status.st_blocks < 1024);
	else
		assert_int_equal(access("huge", F_OK), -1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(names_that_lead_out_are_refused, set_up, tear_down),
		cmocka_unit_test_setup_teardown(a_symbolic_link_is_not_followed_for_its_twin,
						set_up, tear_down),
		cmocka_unit_test_setup_teardown(a_cycle_of_directories_ends, set_up, tear_down),
		cmocka_unit_test_setup_teardown(a_huge_sparse_file_takes_no_room, set_up,
						tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
