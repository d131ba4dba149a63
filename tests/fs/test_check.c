/* Each invariant is broken on purpose, with sound checksums: fsck must say so, and mend it. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/calls/call.h"
#include "fs/commit/checkpoint.h"
#include "fs/data/extents.h"
#include "fs/file/acl.h"
#include "fs/file/directory.h"
#include "fs/file/remove.h"
#include "fs/format/item.h"
#include "fs/harness/anatomy.h"
#include "fs/harness/files.h"
#include "fs/harness/findings.h"
#include "fs/mount/instance.h"
#include "support/unit.h"
#include "util/number.h"

/* The scene: /file-1/file-2/, /file-1/file-3, /file-4, /link, and a deleted file that is open. */
enum { OUTER = 2, INNER, FILE_A, FILE_B, LINK, ORPHAN, INODES = ORPHAN };
enum { FILE_BYTES = 3 * VFS_CHUNK_BYTES };

/* Owner rwx, user 7 r--, group r-x, mask r-x, others r-x. */
static const uint8_t acl[] = { 2, 0, 0, 0, 1, 0, 7,  0, 0, 0, 0, 0, 2, 0, 4,  0, 7, 0, 0, 0, 4, 0,
			       5, 0, 0, 0, 0, 0, 16, 0, 5, 0, 0, 0, 0, 0, 32, 0, 5, 0, 0, 0, 0, 0 };

static void set_scene(struct rig *rig)
{
	const struct vfs_new link = { .mode = S_IFLNK, .target = "file-4" };
	static const uint8_t value[1000];
	uint64_t ino;

	assert_rig(rig, rig_open(rig, &(struct rig_config){ 0 }) && rig_mount(rig));
	assert_int_equal(files_create(rig, VFS_ROOT, 1, S_IFDIR, &ino), 0);
	assert_int_equal(files_create(rig, OUTER, 2, S_IFDIR, &ino), 0);
	assert_int_equal(files_create(rig, OUTER, 3, S_IFREG, &ino), 0);
	assert_int_equal(files_create(rig, VFS_ROOT, 4, S_IFREG, &ino), 0);
	assert_int_equal(vfs_create(&rig->call, (struct vfs_name){ VFS_ROOT, "link" }, &link, NULL),
			 0);
	assert_int_equal(files_create(rig, VFS_ROOT, 5, S_IFREG, &ino), 0);
	assert_int_equal(vfs_unlink(&rig->call, (struct vfs_name){ VFS_ROOT, "file-5" }, &ino), 0);
	assert_int_equal(ino, ORPHAN);
	assert_int_equal(vfs_setxattr(&rig->call, FILE_A, "user.a", value, sizeof value, 0), 0);
	assert_int_equal(vfs_setxattr(&rig->call, FILE_B, ACL_ACCESS_NAME, acl, sizeof acl, 0), 0);
	assert_rig(rig, files_fill(rig, FILE_A, FILE_BYTES) && files_fill(rig, FILE_B, FILE_BYTES));
	assert_int_equal(mafs_drop_caches(rig->call.fs), 0);
}

static struct item first_item(struct change *change, uint64_t ino, enum kind kind)
{
	struct item item;

	assert_int_equal(index_seek(change->index, key_make(ino, kind, 0),
				    key_make(ino, kind, KEY_OFFSET_MAX), &item),
			 1);
	return item;
}

static void drop(struct change *change, struct key key)
{
	change_delete(change, key, key);
}

static struct key entry_key(const struct change *change, uint64_t dir, const char *name)
{
	return key_make(dir, KIND_ENTRY,
			(uint64_t)key_hash_name(change->index->shape->crc_seed, name)
				<< HASH_TIE_BITS);
}

static void put_entry(struct change *change, struct key key, struct entry entry)
{
	struct item item = { .key = key };

	entry_encode(&entry, &item);
	change_put(change, &item);
}

#define FORGERY(name) static void name(struct change *change)

#define INODE_FORGERY(name, ino, edit)                                                             \
	FORGERY(name)                                                                              \
	{                                                                                          \
		struct inode inode;                                                                \
		assert_int_equal(inode_get(change->index, ino, &inode), 0);                        \
		edit;                                                                              \
		inode_put(change, &inode);                                                         \
	}

#define EXTENT_FORGERY(name, edit)                                                                 \
	FORGERY(name)                                                                              \
	{                                                                                          \
		const struct item item = first_item(change, FILE_B, KIND_EXTENT);                  \
		struct extent extent;                                                              \
		assert_int_equal(extent_decode(change->index->shape, &item, &extent), 0);          \
		edit;                                                                              \
		extents_put(change, &extent);                                                      \
	}

#define PLAIN_FORGERY(name, edit)                                                                  \
	FORGERY(name)                                                                              \
	{                                                                                          \
		edit;                                                                              \
	}

INODE_FORGERY(file_links, FILE_A, inode.links = 2)
INODE_FORGERY(no_links, FILE_A, inode.links = 0)
INODE_FORGERY(directory_links, OUTER, inode.links = 2)
INODE_FORGERY(directory_size, OUTER, inode.size = 1)
INODE_FORGERY(parent, INNER, inode.parent = VFS_ROOT)
INODE_FORGERY(data_bytes, FILE_A, inode.data_bytes--)
INODE_FORGERY(short_size, FILE_B, inode.size = inode.data_bytes = 5000)
INODE_FORGERY(xattr_flag, FILE_A, inode.flags = 0)
INODE_FORGERY(mode_against_acl, FILE_B, inode.mode &= ~(uint32_t)S_IROTH)
INODE_FORGERY(target_size, LINK, inode.size++)
INODE_FORGERY(fifo_with_data, FILE_B, inode.mode ^= S_IFREG ^ S_IFIFO)
INODE_FORGERY(root_as_file, VFS_ROOT, inode.mode ^= S_IFREG ^ S_IFDIR)
EXTENT_FORGERY(data_crc, extent.crcs[1]++)
EXTENT_FORGERY(overlap_in_file, extent_slice(&extent, 0, 100))
EXTENT_FORGERY(overlap_on_flash, extent.span.ino = FILE_A)
EXTENT_FORGERY(in_root_segment, extent.address = 0)
EXTENT_FORGERY(in_unused_flash, extent.address = (uint64_t)(change->index->shape->segments - 1) *
						 change->index->shape->segment_bytes)
PLAIN_FORGERY(no_inode, drop(change, key_make(FILE_A, KIND_INODE, 0)))
PLAIN_FORGERY(no_directory_inode, drop(change, key_make(OUTER, KIND_INODE, 0)))
PLAIN_FORGERY(nothing_of_inode, drop(change, key_make(INNER, KIND_INODE, 0)))
PLAIN_FORGERY(no_entry, drop(change, entry_key(change, VFS_ROOT, "file-1")))
PLAIN_FORGERY(no_xattr_part, drop(change, key_after(first_item(change, FILE_A, KIND_XATTR).key)))
PLAIN_FORGERY(no_orphan_item, drop(change, remove_orphan_key(ORPHAN)))
PLAIN_FORGERY(false_orphan, change_put(change, &(struct item){ .key = remove_orphan_key(FILE_A) }))
PLAIN_FORGERY(garbled_extent,
	      change_put(change, &(struct item){ .key = key_make(FILE_A, KIND_EXTENT, 1) }))
PLAIN_FORGERY(garbled_entry,
	      change_put(change, &(struct item){ .key = key_make(OUTER, KIND_ENTRY, 1) }))
PLAIN_FORGERY(wrong_type, put_entry(change, entry_key(change, VFS_ROOT, "link"),
				    (struct entry){ LINK, S_IFREG, "link" }))
PLAIN_FORGERY(wrong_hash, put_entry(change, entry_key(change, VFS_ROOT, "link"),
				    (struct entry){ LINK, S_IFLNK, "other" }))
PLAIN_FORGERY(same_name, put_entry(change, key_after(entry_key(change, VFS_ROOT, "link")),
				   (struct entry){ FILE_A, S_IFREG, "link" }))
PLAIN_FORGERY(second_way, put_entry(change, entry_key(change, VFS_ROOT, "x"),
				    (struct entry){ INNER, S_IFDIR, "x" }))
PLAIN_FORGERY(usage,
	      change_live(change,
			  (struct stretch){ 9 * (uint64_t)change->index->shape->segment_bytes, 1 },
			  1))
PLAIN_FORGERY(next_ino, change->index->totals.next_ino = ORPHAN)
PLAIN_FORGERY(inode_total, change->index->totals.inodes++)
PLAIN_FORGERY(orphan_total, change->index->totals.orphans++)
PLAIN_FORGERY(charge_total, change->item_charge++)
PLAIN_FORGERY(stored_total, change->stored_bytes++)
PLAIN_FORGERY(embedded_total, change->embedded_bytes++)
PLAIN_FORGERY(file_total, change->index->totals.file_bytes++)
PLAIN_FORGERY(node_total, change->index->root.nodes++)
PLAIN_FORGERY(two_roles, change->index->flash->heads[HEAD_COLD] = (struct head){ .segment = 1 })

FORGERY(cycle)
{
	no_entry(change);
	put_entry(change, entry_key(change, INNER, "up"), (struct entry){ OUTER, S_IFDIR, "up" });
}

FORGERY(bad_acl)
{
	struct item item = first_item(change, FILE_B, KIND_XATTR);

	item.bytes--;
	change_put(change, &item);
}

FORGERY(head_behind_data)
{
	struct head *head = &change->index->flash->heads[HEAD_DATA];

	head->offset = change->index->shape->page_bytes * --head->safe_pages;
}

static const struct {
	void (*forge)(struct change *change);
	const char *said;
} cases[] = {
	{ file_links, "/file-1/file-3: the link count is 2 and should be 1" },
	{ no_links, "/file-1/file-3: the link count is 0 and should be 1" },
	{ directory_links, "/file-1: the link count is 2 and should be 3" },
	{ directory_size, "/file-1: the count of entries is 1 and should be 2" },
	{ parent, "/file-1/file-2: the parent is 1 and should be 2" },
	{ data_bytes, "/file-1/file-3: the count of data bytes is 12287" },
	{ short_size, "/file-4: has an extent beyond its size" },
	{ xattr_flag, "/file-1/file-3: has xattrs" },
	{ mode_against_acl, "/file-4: its mode and its ACL disagree" },
	{ target_size, "/link: is lost" },
	{ fifo_with_data, "/file-4: has 1 items that do not suit its type" },
	{ root_as_file, "/: has lost its inode" },
	{ data_crc, "/file-4: 4096 bytes cannot be read, the first at offset 4096" },
	{ overlap_in_file, "/file-4: has two extents for byte 0" },
	{ overlap_on_flash, "/file-4: its data at offset 0 lies in flash that has another use" },
	{ in_root_segment, "/file-4: its data at offset 0 lies in flash that has another use" },
	{ in_unused_flash, "has live bytes in flash that counts as unused" },
	{ no_inode, "/file-1/file-3: has lost its inode" },
	{ no_directory_inode, "/file-1: has lost its inode" },
	{ nothing_of_inode, "/file-1/file-2: is lost: its inode, 3, is gone" },
	{ no_entry, "#2: is now /lost+found/#2" },
	{ no_xattr_part, "/file-1/file-3: its xattr user.a is damaged" },
	{ no_orphan_item, "#7: is deleted, but not listed" },
	{ false_orphan, "inode 4 is listed as an orphan" },
	{ garbled_extent, "/file-1/file-3: the extent that ends at byte 1 makes no sense" },
	{ garbled_entry, "/file-1: has an entry that makes no sense" },
	{ wrong_type, "/link: is listed with the wrong type" },
	{ wrong_hash, "/other: is filed under the wrong hash" },
	{ same_name, "/link: is in its directory twice" },
	{ second_way, "/x: is a second way to a directory" },
	{ cycle, "#2/file-2/up: is a second way to a directory, or makes a cycle" },
	{ bad_acl, "/file-4: its xattr system.posix_acl_access is damaged" },
	{ usage, "segment 9 has 0 live bytes, and the usage table says 1" },
	{ next_ino, "the next inode number is 7 and should be 8" },
	{ inode_total, "the count of inodes is 8 and should be 7" },
	{ orphan_total, "the count of orphans is 2 and should be 1" },
	{ charge_total, "the charge for metadata" },
	{ stored_total, "the total of stored bytes" },
	{ embedded_total, "the total of embedded bytes" },
	{ file_total, "the total of file bytes" },
	{ node_total, "the count of nodes" },
	{ two_roles, "the master gives one segment two uses" },
	{ head_behind_data, "is to be programmed next, and is not erased" },
	{ head_behind_data, "has live bytes in the way of a write head" },
};

static void forge(struct rig *rig, void (*forgery)(struct change *change))
{
	set_scene(rig);
	assert_int_equal(writing_begin(&rig->call, (struct demand){ 0 }), 0);
	struct change change = change_begin(&rig->call.fs->index);

	forgery(&change);
	assert_int_equal(change_apply(&change), 0);
	assert_int_equal(writing_end(&rig->call, checkpoint_close(&rig->call.fs->commit)), 0);
	assert_rig(rig, rig_cut(rig, MAFS_TEAR_WHOLE));
	rig_power_on(rig);
}

static void every_broken_invariant_is_named_and_mended(void **state)
{
	struct findings findings;
	struct rig rig;

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		forge(&rig, cases[i].forge);
		assert_int_equal(findings_check(&rig, &findings), 0);
		if (!findings.result.problems || rig_writes(&rig))
			rig_fail(&rig, "the check found nothing, or wrote");
		if (findings_repair_and_mount(&rig, &findings) &&
		    findings_include(&rig, &findings, cases[i].said) &&
		    (findings.named[FILE_A] || files_are_filled(&rig, FILE_A, FILE_BYTES)) &&
		    files_remove_all(&rig, VFS_ROOT) && rig_unmount(&rig) &&
		    (findings_check(&rig, &findings) || findings.result.problems ||
		     findings.result.inodes != 1))
			rig_fail(&rig, "not empty and clean: %s", findings.text);
		if (!rig_close(&rig))
			fail_msg("%s: %s", cases[i].said, rig.failure);
	}
}

static void what_a_cut_leaves_is_no_problem(void **state)
{
	struct findings findings;
	struct rig rig;

	(void)state;
	set_scene(&rig);
	assert_true(files_fill(&rig, ORPHAN, VFS_CHUNK_BYTES) && !mafs_sync(rig.call.fs));
	assert_rig(&rig, rig_cut(&rig, MAFS_TEAR_WHOLE));
	rig_power_on(&rig);
	assert_int_equal(findings_check(&rig, &findings), 0);
	assert_int_equal(rig_writes(&rig), 0);
	assert_int_equal(findings.result.problems, 0);
	assert_true(findings.result.needs_recovery);
	assert_int_equal(findings.result.inodes, INODES);
	assert_int_equal(findings.result.directories, 3);
	assert_int_equal(findings.result.file_bytes, 2 * FILE_BYTES + VFS_CHUNK_BYTES);
	assert_true(findings.total > 0 && findings.done == findings.total);

	assert_int_equal(findings_repair(&rig, &findings), 0);
	assert_int_equal(findings.result.problems, 0);
	assert_false(findings.result.needs_recovery);
	rig_power_on(&rig);
	assert_int_equal(findings_repair(&rig, &findings), 0);
	assert_int_equal(rig_writes(&rig), 0);
	assert_rig(&rig, rig_close(&rig));
}

static void a_repair_that_runs_out_of_memory_can_be_run_again(void **state)
{
	struct findings findings;
	struct rig base, rig;
	bool reached = true;

	(void)state;
	forge(&base, cycle);
	struct anatomy *anatomy = anatomy_of(&base);

	anatomy_destroy(&base, &anatomy->root_copy, 1);
	free(anatomy);
	for (size_t nth = 1; reached; nth += RIG_SLOWDOWN) {
		assert_rig(&rig, rig_copy(&rig, &base));
		rig.failing_allocation = nth;
		findings_repair(&rig, &findings);
		reached = rig.allocations >= nth;
		rig.failing_allocation = 0;
		if (findings_repair_and_mount(&rig, &findings))
			files_are_filled(&rig, FILE_A, FILE_BYTES);
		if (!rig_close(&rig))
			fail_msg("allocation %zu: %s", nth, rig.failure);
	}
	assert_rig(&base, rig_close(&base));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_broken_invariant_is_named_and_mended),
		cmocka_unit_test(what_a_cut_leaves_is_no_problem),
		cmocka_unit_test(a_repair_that_runs_out_of_memory_can_be_run_again),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
