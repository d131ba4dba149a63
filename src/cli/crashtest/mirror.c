#include "cli/crashtest/mirror.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/vfs.h"
#include "text/status.h"
#include "util/number.h"

/* The functions that take one of these return 0 or a negative errno. */
struct update {
	struct mirror *mirror;
	const struct crash_tree *tree;
	struct vfs_call call;
};

static void adopt_entry(void *context, const struct crash_entry *entry)
{
	struct mirrored_inode *inode = &((struct mirror *)context)->inodes.items[entry->ino];

	if (!inode->node)
		*inode = (struct mirrored_inode){ entry->ino, crash_node_hold(entry->node) };
}

int mirror_open(struct mirror *mirror, const struct chips *chips, const struct crash_tree *tree,
		const struct mafs_mount_options *options)
{
	const struct crash_entry root = { .ino = CRASH_ROOT,
					  .node = tree->nodes.items[CRASH_ROOT] };
	const int status = chips_copy(chips, &mirror->chips);

	crash_extend(&mirror->names, tree->inos.count);
	for (size_t name = 0; name < tree->inos.count; name++)
		mirror->names.items[name] = tree->inos.items[name];
	crash_extend(&mirror->inodes, tree->nodes.count);
	adopt_entry(mirror, &root);
	crash_tree_walk(tree, adopt_entry, mirror);
	return status ? status : chips_mount(&mirror->chips, options, &mirror->fs);
}

void mirror_close(struct mirror *mirror)
{
	if (mirror->fs)
		mafs_unmount(mirror->fs, NULL);
	chips_close(&mirror->chips);
	for (size_t ino = 0; ino < mirror->inodes.count; ino++)
		crash_node_release(mirror->inodes.items[ino].node);
	vector_free(&mirror->inodes, NULL);
	vector_free(&mirror->names, NULL);
	*mirror = (struct mirror){ 0 };
}

static uint32_t latest_name(const struct update *update, uint64_t dir)
{
	const struct crash_names *names = update->tree->names;

	return dir < names->latest.count ? names->latest.items[dir] : 0;
}

static struct vfs_name place_of(const struct update *update, const struct crash_name *name)
{
	return (struct vfs_name){ update->mirror->inodes.items[name->dir].ino, name->text };
}

/* Another run of the program may have given the number to another kind of file. */
static bool can_become(const struct crash_node *had, const struct crash_node *wanted)
{
	return (had->attr.mode & S_IFMT) == (wanted->attr.mode & S_IFMT) &&
	       had->attr.device_major == wanted->attr.device_major &&
	       had->attr.device_minor == wanted->attr.device_minor &&
	       (!had->target || !strcmp(had->target, wanted->target));
}

static int remove_name(const struct update *update, uint32_t number)
{
	struct mirror *mirror = update->mirror;
	struct mirrored_inode *inode = &mirror->inodes.items[mirror->names.items[number]];
	const struct vfs_name place = place_of(update, &update->tree->names->all.items[number]);
	uint64_t orphan = 0;
	const int error = S_ISDIR(inode->node->attr.mode)
				  ? vfs_rmdir(&update->call, place, &orphan)
				  : vfs_unlink(&update->call, place, &orphan);

	mirror->names.items[number] = 0;
	if (error || !orphan)
		return error;
	crash_node_release(inode->node);
	inode->node = NULL;
	return vfs_purge(&update->call, orphan);
}

/* Removes from a directory what the tree does not have there, or with `all` everything. */
static int prune(const struct update *update, uint64_t dir, bool all)
{
	const struct crash_tree *tree = update->tree;
	int error = 0;

	for (uint32_t name = latest_name(update, dir); name && !error;
	     name = tree->names->all.items[name].earlier) {
		const uint64_t ino = update->mirror->names.items[name];

		if (!ino)
			continue;
		const struct crash_node *had = update->mirror->inodes.items[ino].node;
		const bool goes = all || crash_tree_ino(tree, name) != ino ||
				  !can_become(had, tree->nodes.items[ino]);

		if (S_ISDIR(had->attr.mode))
			error = prune(update, ino, goes);
		if (!error && goes)
			error = remove_name(update, name);
	}
	return error;
}

static int add_name(const struct update *update, uint32_t number, uint64_t ino)
{
	struct mirrored_inode *inode = &update->mirror->inodes.items[ino];
	const struct crash_node *node = update->tree->nodes.items[ino];
	const struct vfs_name place = place_of(update, &update->tree->names->all.items[number]);
	const struct vfs_new what = { node->attr.mode, node->attr.device_major,
				      node->attr.device_minor, node->target };
	struct vfs_attr made;

	update->mirror->names.items[number] = ino;
	if (inode->node)
		return vfs_link(&update->call, inode->ino, place, &made);
	const int error = vfs_create(&update->call, place, &what, &made);

	if (error)
		return error;
	/* With no time, so that its attributes are sure to be set. */
	*inode = (struct mirrored_inode){ made.ino, crash_node_create(&node->attr) };
	inode->node->attr.mtime = (struct mafs_time){ INT64_MIN, 0 };
	inode->node->target = node->target;
	return 0;
}

static int write_page(const struct update *update, uint64_t ino,
		      const struct crash_placed_page *placed, uint64_t size)
{
	const uint64_t offset = placed->index * CRASH_PAGE_BYTES;
	const size_t bytes = (size_t)min_u64(CRASH_PAGE_BYTES, excess(size, offset));
	const ssize_t result =
		bytes ? vfs_write_whole(&update->call, ino, offset, placed->page->data, bytes) : 0;

	return result < 0 ? (int)result : (size_t)result < bytes ? -ENOSPC : 0;
}

/* Sets *changed if it writes. */
static int copy_contents(const struct update *update, const struct mirrored_inode *inode,
			 const struct crash_node *wanted, bool *changed)
{
	const struct crash_node *had = inode->node;
	struct vfs_attr size = { .size = wanted->size };
	int error = 0;

	if ((*changed = had->size != wanted->size))
		error = vfs_setattr(&update->call, inode->ino, VFS_SET_SIZE, &size);
	for (size_t at = 0; at < had->pages.count && !error; at++) {
		const uint64_t index = had->pages.items[at].index;

		if (index * CRASH_PAGE_BYTES >= wanted->size || crash_node_page(wanted, index))
			continue;
		*changed = true;
		error = vfs_punch(&update->call, inode->ino, index * CRASH_PAGE_BYTES,
				  CRASH_PAGE_BYTES);
	}
	for (size_t at = 0; at < wanted->pages.count && !error; at++) {
		const struct crash_placed_page *placed = &wanted->pages.items[at];
		const struct crash_page *old = crash_node_page(had, placed->index);

		if (old == placed->page ||
		    (old && !memcmp(old->data, placed->page->data, CRASH_PAGE_BYTES)))
			continue;
		*changed = true;
		error = write_page(update, inode->ino, placed, wanted->size);
	}
	return error;
}

static int copy_xattrs(const struct update *update, const struct mirrored_inode *inode,
		       const struct crash_node *wanted)
{
	int error = 0;

	/* An ACL that says no more than the mode is not stored. */
	for (const struct crash_xattr *old = inode->node->xattrs; old && !error; old = old->next)
		if ((error = vfs_removexattr(&update->call, inode->ino, old->name)) == -ENODATA)
			error = 0;
	for (const struct crash_xattr *new = wanted->xattrs; new && !error; new = new->next)
		error = vfs_setxattr(&update->call, inode->ino, new->name, new->value, new->bytes,
				     0);
	return error;
}

static bool same_attributes(const struct crash_attr *a, const struct crash_attr *b)
{
	return a->mode == b->mode && a->uid == b->uid && a->gid == b->gid &&
	       a->mtime.seconds == b->mtime.seconds && a->mtime.nanoseconds == b->mtime.nanoseconds;
}

static int copy_node(const struct update *update, uint64_t ino)
{
	struct mirrored_inode *inode = &update->mirror->inodes.items[ino];
	struct crash_node *wanted = update->tree->nodes.items[ino];
	const struct crash_attr *attr = &wanted->attr;
	bool changed = false;

	if (inode->node == wanted)
		return 0;
	int error = copy_contents(update, inode, wanted, &changed);

	if (!error && inode->node->xattrs != wanted->xattrs) {
		changed = true;
		error = copy_xattrs(update, inode, wanted);
	}
	if (!error && (changed || !same_attributes(&inode->node->attr, attr))) {
		struct vfs_attr set = {
			.mode = attr->mode, .uid = attr->uid, .gid = attr->gid, .mtime = attr->mtime
		};

		error = vfs_setattr(&update->call, inode->ino,
				    (wanted->target ? 0U : VFS_SET_MODE) | VFS_SET_UID |
					    VFS_SET_GID | VFS_SET_MTIME,
				    &set);
	}
	crash_node_release(inode->node);
	inode->node = crash_node_hold(wanted);
	return error;
}

/* Brings an inode up to date, and all below it. */
static int fill(const struct update *update, uint64_t dir)
{
	const struct crash_tree *tree = update->tree;
	int error = copy_node(update, dir);

	if (!S_ISDIR(tree->nodes.items[dir]->attr.mode))
		return error;
	for (uint32_t name = latest_name(update, dir); name && !error;
	     name = tree->names->all.items[name].earlier) {
		const uint64_t ino = crash_tree_ino(tree, name);

		if (ino && !update->mirror->names.items[name])
			error = add_name(update, name, ino);
		if (ino && !error)
			error = fill(update, ino);
	}
	return error;
}

size_t mirror_distance(const struct mirror *mirror, const struct crash_tree *tree)
{
	size_t distance = 0;

	for (uint32_t name = 0; name < tree->names->all.count; name++) {
		const uint64_t ino = crash_tree_ino(tree, name);

		if (ino != (name < mirror->names.count ? mirror->names.items[name] : 0))
			distance++;
		else if (ino)
			distance += crash_node_hash(mirror->inodes.items[ino].node) !=
				    crash_node_hash(tree->nodes.items[ino]);
	}
	return distance;
}

int mirror_show(struct mirror *mirror, const struct crash_tree *tree)
{
	const struct update update = { mirror, tree, { .fs = mirror->fs } };

	crash_extend(&mirror->names, tree->names->all.count);
	crash_extend(&mirror->inodes, tree->nodes.count);
	int error = prune(&update, CRASH_ROOT, false);

	if (!error)
		error = fill(&update, CRASH_ROOT);
	/* This also takes a checkpoint, which spares each copy the replay of a long journal. */
	if (!error)
		error = mafs_drop_caches(mirror->fs);
	if (error)
		return cli_fail("cannot build what a cut leaves: %s; give a larger --size",
				strerror(-error));
	return STATUS_OK;
}
