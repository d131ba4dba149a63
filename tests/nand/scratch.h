/* Image files for tests. */
#ifndef TESTS_NAND_SCRATCH_H
#define TESTS_NAND_SCRATCH_H

#include <limits.h>
#include <sys/types.h>

#include "nand/rig.h"

/* Two paths in a new directory, where nothing exists yet. */
struct scratch {
	char directory[PATH_MAX / 2], image[PATH_MAX], other[PATH_MAX];
};

int scratch_set_up(void **state);
int scratch_tear_down(void **state);
#define scratch_test(function)                                                                     \
	cmocka_unit_test_setup_teardown(function, scratch_set_up, scratch_tear_down)

/* `config` may be NULL. */
struct mafs_sim *scratch_create(const char *path, const struct mafs_sim_config *config,
				const struct mafs_sim_options *options);
struct mafs_sim *scratch_open(const char *path, const struct mafs_sim_options *options);
/* Closes, and opens again on the virtual clock. */
struct mafs_sim *scratch_reopen(struct mafs_sim *sim, const char *path);

void scratch_peek(const char *path, off_t offset, void *data, size_t bytes);
void scratch_poke(const char *path, off_t offset, const void *data, size_t bytes);
uint32_t scratch_crc(const char *path);

#endif
