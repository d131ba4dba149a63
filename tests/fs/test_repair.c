/* Repairs after pages are destroyed: what is not named must be as it was. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/harness/anatomy.h"
#include "fs/harness/files.h"
#include "fs/harness/findings.h"
#include "fs/harness/snapshot.h"
#include "fs/harness/trial.h"
#include "support/unit.h"
#include "util/number.h"

static const struct trial_mix mix = { 60, 20000, 3000, 50, 10, 0 };

static void run_trial(struct trial *trial, struct rig_config config, bool cut)
{
	struct rig *rig = &trial->rig;

	config.seed = unit_seed(config.seed);
	assert_rig(rig, trial_open(trial, &config, &mix) && trial_run(trial, 500) &&
				trial_remount(trial) && trial_run(trial, 300));
	if (!cut) {
		assert_rig(rig, trial_unmount(trial));
		return;
	}
	/* The loss of the very last transaction looks like a cut, so that one changes nothing. */
	assert_int_equal(mafs_drop_caches(rig->call.fs), 0);
	assert_rig(rig, trial_run(trial, 30));
	for (int i = 0; i < 3; i++) {
		struct inode *root = model_find(&trial->model, VFS_ROOT);
		struct vfs_attr attr = root->attr;

		assert_int_equal(vfs_setattr(&rig->call, VFS_ROOT, VFS_SET_UID, &attr), 0);
		assert_int_equal(mafs_sync(rig->call.fs), 0);
		root->attr.ctime = rig->now;
	}
	model_drop_orphans(&trial->model);
	assert_rig(rig, rig_cut(rig, MAFS_TEAR_WHOLE));
}

static bool holds_content(struct rig *rig, const struct inode *inode)
{
	uint8_t data[CONTENT_CHUNK_BYTES];

	for (size_t i = 0; S_ISREG(inode->attr.mode) && i < inode->content.count; i++) {
		const struct chunk *chunk = &inode->content.chunks[i];
		const size_t bytes = (size_t)min_u64(CONTENT_CHUNK_BYTES,
						     excess(inode->attr.size, chunk->offset));

		if (vfs_read(&rig->call, inode->attr.ino, chunk->offset, data, bytes) !=
			    (ssize_t)bytes ||
		    memcmp(data, chunk->data, bytes) != 0)
			return false;
	}
	for (size_t i = 0; i < inode->xattrs.count; i++)
		if (vfs_getxattr(&rig->call, inode->attr.ino, inode->xattrs.at[i].name, NULL, 0) !=
		    (ssize_t)inode->xattrs.at[i].bytes)
			return false;
	return true;
}

static bool holds_entries(struct rig *rig, const struct inode *dir, const struct findings *findings)
{
	for (size_t i = 0; i < dir->entries.count; i++) {
		const struct item *entry = &dir->entries.at[i];
		struct vfs_attr attr;

		if (!findings->named[entry->ino] &&
		    (vfs_lookup(&rig->call, (struct vfs_name){ dir->attr.ino, entry->name },
				&attr) ||
		     attr.ino != entry->ino))
			return false;
	}
	return true;
}

/* An inode that is gone without a word was in a directory that is named, or is gone too. */
static bool the_rest_is_intact(struct rig *rig, const struct model *model,
			       const struct findings *findings)
{
	for (size_t i = 0; i < model->count; i++) {
		const struct inode *inode = model->inodes[i];
		const uint64_t ino = inode->attr.ino;
		struct vfs_attr attr;
		const int error = vfs_getattr(&rig->call, ino, &attr);

		if (findings->named[ino] || (error == -ENOENT && ino != VFS_ROOT))
			continue;
		if (error || (!S_ISDIR(attr.mode) && attr_difference(&attr, &inode->attr)) ||
		    !holds_content(rig, inode) || !holds_entries(rig, inode, findings))
			return rig_fail(rig,
					"inode %" PRIu64 " has changed, and fsck said only:\n%s",
					ino, findings->text);
	}
	return true;
}

static bool is_the_model(struct rig *rig, const struct model *model)
{
	char difference[RIG_FAILURE_BYTES / 2];
	struct model found;

	if (snapshot_take(rig, &found) && model_digest(&found) != model_digest(model)) {
		model_difference(model, &found, difference, sizeof difference);
		rig_fail(rig, "%s", difference);
	}
	model_free(&found);
	return rig_is_sound(rig);
}

static bool can_be_emptied(struct rig *rig)
{
	struct findings findings;

	if (!files_remove_all(rig, VFS_ROOT) || !rig_unmount(rig))
		return false;
	if (findings_check(rig, &findings) || findings.result.problems ||
	    findings.result.inodes != 1)
		return rig_fail(rig, "not empty and clean: %s", findings.text);
	return true;
}

enum expectation { NAMED_LOSSES, NO_LOSS };

/* Returns the problems found. `said` may be NULL. */
static uint64_t destroy_and_repair(const struct trial *trial, const uint32_t *pages, size_t count,
				   enum expectation expected, const char *said)
{
	struct findings findings;
	struct rig rig;

	assert_rig(&rig, rig_copy(&rig, &trial->rig));
	anatomy_destroy(&rig, pages, count);
	if (findings_repair_and_mount(&rig, &findings) &&
	    (!said || findings_include(&rig, &findings, said))) {
		if (expected == NO_LOSS || !findings.result.problems)
			is_the_model(&rig, &trial->model);
		else if (!strstr(findings.text, "the journal has lost"))
			the_rest_is_intact(&rig, &trial->model, &findings);
		if (findings.result.problems)
			can_be_emptied(&rig);
	}
	if (!rig_close(&rig))
		fail_msg("%zu pages from %" PRIu32 ": %s\n%s", count, pages[0], rig.failure,
			 findings.text);
	return findings.result.problems;
}

static void destroy_each(struct rig_config config, bool cut)
{
	uint64_t harmful = 0;
	struct trial trial;

	run_trial(&trial, config, cut);
	struct anatomy *anatomy = anatomy_of(&trial.rig);

	for (uint32_t i = 0; i < anatomy->nodes[0].count; i += RIG_SLOWDOWN)
		assert_true(destroy_and_repair(&trial, &anatomy->nodes[0].at[i], 1, NAMED_LOSSES,
					       "leaf"));
	for (uint32_t i = 0; i < anatomy->written.count; i += 7 * RIG_SLOWDOWN)
		harmful +=
			destroy_and_repair(&trial, &anatomy->written.at[i], 1, NAMED_LOSSES, NULL);
	assert_true(harmful);
	free(anatomy);
	assert_true(trial_close(&trial));
}

static void the_loss_of_a_page_harms_only_the_files_that_are_named(void **state)
{
	(void)state;
	destroy_each((struct rig_config){ .seed = 1, .extra_blocks = 8 }, false);
	destroy_each((struct rig_config){ .seed = 2, .chips = 2, .paired = true }, true);
}

static void the_loss_of_a_segment_harms_only_the_files_that_are_named(void **state)
{
	uint32_t pages[MAFS_MIN_BLOCK_PAGES];
	struct trial trial;

	(void)state;
	run_trial(&trial, (struct rig_config){ .seed = 3, .extra_blocks = 16 }, false);
	struct anatomy *anatomy = anatomy_of(&trial.rig);

	for (uint32_t segment = 0; segment < anatomy->segments; segment += RIG_SLOWDOWN) {
		for (uint32_t i = 0; i < COUNT_OF(pages); i++)
			pages[i] = segment * anatomy->segment_pages + i;
		destroy_and_repair(&trial, pages, COUNT_OF(pages), NAMED_LOSSES, NULL);
	}
	free(anatomy);
	assert_true(trial_close(&trial));
}

static void destroy_chain(bool cut)
{
	struct trial trial;

	run_trial(&trial, (struct rig_config){ .seed = 4, .extra_blocks = 80 }, cut);
	struct anatomy *anatomy = anatomy_of(&trial.rig);
	const struct page_list *masters = &anatomy->masters, *anchors = &anatomy->anchors;
	const uint32_t *newest = &masters->at[masters->count - 2];
	const uint32_t root[] = { anatomy->nodes[anatomy->height - 1].at[0], anatomy->root_copy };
	struct page_list all = *masters;

	assert_true(destroy_and_repair(&trial, newest, 1, NO_LOSS, "first copy of the master"));
	destroy_and_repair(&trial, newest + 1, 1, NO_LOSS, "second copy of the master");
	assert_true(destroy_and_repair(&trial, newest, 2, NO_LOSS, "both copies"));
	assert_true(
		destroy_and_repair(&trial, masters->at, masters->count, NO_LOSS, "both copies"));
	assert_true(
		destroy_and_repair(&trial, anchors->at, anchors->count, NO_LOSS, "both copies"));
	for (uint32_t i = 0; i < anchors->count; i++)
		all.at[all.count++] = anchors->at[i];
	assert_true(destroy_and_repair(&trial, all.at, all.count, NO_LOSS, "both copies"));
	assert_true(destroy_and_repair(&trial, root, 1, NO_LOSS, "copy of the tree's root"));
	assert_true(destroy_and_repair(&trial, root + 1, 1, NO_LOSS, "copy of the tree's root"));
	assert_true(destroy_and_repair(&trial, root, 2, NO_LOSS, "was found"));
	free(anatomy);
	assert_true(trial_close(&trial));
}

static void nothing_is_lost_with_masters_anchors_or_the_root(void **state)
{
	(void)state;
	destroy_chain(false);
	destroy_chain(true);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_loss_of_a_page_harms_only_the_files_that_are_named),
		cmocka_unit_test(the_loss_of_a_segment_harms_only_the_files_that_are_named),
		cmocka_unit_test(nothing_is_lost_with_masters_anchors_or_the_root),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
