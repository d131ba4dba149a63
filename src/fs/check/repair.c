/* The second stage of a repair. See repair.h. */
#include "fs/check/repair.h"

#include <stdio.h>
#include <string.h>

#include "fs/check/report.h"
#include "fs/commit/checkpoint.h"
#include "fs/data/extents.h"
#include "fs/file/directory.h"
#include "fs/file/remove.h"
#include "port/port.h"

enum { NAME_BYTES = 48 };

#define LOST_AND_FOUND "lost+found"

/*
 * A repair may use the spare segments and go past the capacity, so that a full volume can be
 * repaired.
 */
static struct change begin_change(struct check *check)
{
	const int error = space_make_room(check->space, (struct demand){ .frees_space = true });
	struct change change = change_begin(check->index);

	change_check(&change, error);
	return change;
}

static int apply_patch(struct check *check, const struct patch *patch)
{
	struct change change = begin_change(check);
	struct item item = { .key = patch->link.key, .bytes = patch->bytes };

	memcpy(item.value, patch->value, patch->bytes);
	if (patch->has_value)
		change_put(&change, &item);
	else
		change_delete(&change, item.key, item.key);
	return change_apply(&change);
}

static int mark_lost(struct check *check, struct span span)
{
	struct change change = begin_change(check);

	extents_remove(&change, span);
	extents_put(&change, &(struct extent){ .span = span, .coding = CODING_LOST });
	return change_apply(&change);
}

/*
 * Tries `stem`, then "stem.1" and so on, until the name is free or belongs to an inode of type
 * `wanted`.
 */
static int find_name(struct check *check, uint64_t dir, const char *stem, uint32_t wanted,
		     char name[NAME_BYTES], struct link *link)
{
	snprintf(name, NAME_BYTES, "%s", stem);
	for (uint32_t number = 1;; number++) {
		const int error = link_find(check->index, (struct vfs_name){ dir, name }, link);

		if (error || !link->exists || (link->inode.mode & S_IFMT) == wanted)
			return error;
		snprintf(name, NAME_BYTES, "%.32s.%" PRIu32, stem, number);
	}
}

static int apply_link(struct change *change, struct link *link, struct inode *inode)
{
	if (!change->error) {
		inode->parent = link->directory.ino;
		link_set(change, link, &link->directory, inode,
			 clocks_file_time(change->index->commits->clocks));
		inode_put(change, &link->directory);
		inode_put(change, inode);
	}
	return change_apply(change);
}

/*
 * The shelter is lost+found. It gets another name if that one is taken by something that is no
 * directory.
 */
struct shelter {
	uint64_t ino; /* 0 until it is needed */
	char name[NAME_BYTES];
};

static int open_shelter(struct check *check, struct shelter *shelter)
{
	const struct mafs_time now = clocks_file_time(check->clocks);
	struct inode inode = { .ino = check->index->totals.next_ino,
			       .mode = S_IFDIR | 0700,
			       .links = 2,
			       .atime = now,
			       .mtime = now,
			       .ctime = now };
	struct link link;
	int error = find_name(check, VFS_ROOT, LOST_AND_FOUND, S_IFDIR, shelter->name, &link);

	if (error)
		return error;
	shelter->ino = link.exists ? link.inode.ino : inode.ino;
	if (link.exists)
		return 0;
	struct change change = begin_change(check);

	inode.uid = link.directory.uid;
	inode.gid = link.directory.gid;
	change.takes_ino = true;
	change.inodes++;
	return apply_link(&change, &link, &inode);
}

/* Gives a stray inode a name in the shelter, made from its number. */
static int adopt(struct check *check, struct shelter *shelter, struct known_inode *stray)
{
	char stem[NAME_BYTES], name[NAME_BYTES];
	struct inode inode;
	struct link link;
	int error = shelter->ino ? 0 : open_shelter(check, shelter);

	snprintf(stem, sizeof stem, "#%" PRIu64, stray->ino);
	if (!error)
		error = inode_get(check->index, stray->ino, &inode);
	if (!error)
		error = find_name(check, shelter->ino, stem, 0, name, &link);
	if (error)
		return error;
	struct change change = begin_change(check);

	error = apply_link(&change, &link, &inode);
	if (!error)
		report_action(check, about(stray), "is now /%s/%s", shelter->name, name);
	return error;
}

/*
 * The planned edits come first, so that the directories are sound before strays are linked into
 * them.
 */
static int repair_files(struct check *check)
{
	const struct repair_plan *plan = &check->plan;
	struct shelter shelter = { 0 };
	int error = 0;

	for (const struct patch *patch = overlay_find(&plan->later, KEY_FIRST); patch && !error;
	     patch = overlay_next(&plan->later, patch))
		error = apply_patch(check, patch);
	for (size_t i = 0; !error && i < plan->unreadable.count; i++)
		error = mark_lost(check, plan->unreadable.items[i]);
	for (size_t i = 0; !error && i < check->census.count; i++)
		if (census_is_stray(census_at(check, i)))
			error = adopt(check, &shelter, census_at(check, i));
	return error;
}

void repair_write(struct check *check)
{
	int error = repair_store(check);

	if (!error)
		error = repair_files(check);
	check->files->inherited_orphans = true;
	if (!error)
		error = remove_leftovers(check->files);
	if (!error)
		error = space_provide_checkpoint(check->space);
	if (!error)
		error = checkpoint_close(check->commit);
	check_ok(check, error == -ENOSPC ? -EDQUOT : error);
}
