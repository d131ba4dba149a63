/*
 * The handlers that list a directory. The file system's own positions serve as the offsets, and
 * they stay valid while the directory changes, so an open directory needs no state here.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "fuse/control.h"
#include "fuse/front.h"

enum { DOT_POSITIONS = 2, MAX_ENTRIES = 512 };

/* The reply being built. `held` lists the inodes to which it gives the kernel a reference. */
struct listing {
	struct request request;
	uint64_t dir;
	bool plus; /* with each entry's attributes, which saves a lookup */
	char *data;
	size_t capacity, used;
	uint64_t held[MAX_ENTRIES];
	size_t held_count;
};

/* Makes up "." at position 0 and ".." at position 1, since neither is stored. */
static int read_dot(const struct listing *listing, uint64_t position, struct vfs_entry *entry)
{
	struct vfs_attr attr = { .parent = VFS_ROOT };

	if (position && listing->dir != VFS_ROOT && !control_owns(listing->dir)) {
		const int error = vfs_getattr(&listing->request.call, listing->dir, &attr);

		if (error)
			return error;
	}
	*entry = (struct vfs_entry){ .ino = position ? attr.parent : listing->dir,
				     .next = position + 1,
				     .type = S_IFDIR };
	memset(entry->name, '.', (size_t)position + 1);
	return 1;
}

/* As vfs_readdir(), with "." and "..", and less a stored name that the control directory hides. */
static int read_entry(const struct listing *listing, uint64_t position, struct vfs_entry *entry)
{
	if (position < DOT_POSITIONS)
		return read_dot(listing, position, entry);
	if (control_owns(listing->dir))
		return control_readdir(position, entry);
	const int found = vfs_readdir(&listing->request.call, listing->dir, position, entry);

	if (found > 0 && control_is_named((struct vfs_name){ listing->dir, entry->name }))
		return vfs_readdir(&listing->request.call, listing->dir, entry->next, entry);
	return found;
}

/* An entry whose inode cannot be read is still listed, and fails when it is looked up. */
static void add_attributes(struct listing *listing, const struct vfs_entry *entry,
			   struct fuse_entry_param *described)
{
	const struct vfs_name name = { listing->dir, entry->name };
	struct vfs_attr attr;

	if (entry->next > DOT_POSITIONS && !control_owns(listing->dir) &&
	    !vfs_getattr(&listing->request.call, entry->ino, &attr) &&
	    !request_hold(&listing->request, name, &attr, described))
		listing->held[listing->held_count++] = entry->ino;
}

/*
 * Returns false if the entry does not fit. The size is checked before the attributes are added,
 * since those take a reference.
 */
static bool add_entry(struct listing *listing, const struct vfs_entry *entry)
{
	struct fuse_entry_param described = { .attr.st_ino = entry->ino,
					      .attr.st_mode = entry->type };
	fuse_req_t fuse = listing->request.fuse;
	char *end = listing->data + listing->used;
	const size_t room = listing->capacity - listing->used;
	const off_t next = (off_t)entry->next;
	const size_t bytes =
		listing->plus
			? fuse_add_direntry_plus(fuse, NULL, 0, entry->name, &described, next)
			: fuse_add_direntry(fuse, end, room, entry->name, &described.attr, next);

	if (bytes > room || listing->held_count == MAX_ENTRIES)
		return false;
	if (listing->plus) {
		add_attributes(listing, entry, &described);
		fuse_add_direntry_plus(fuse, end, room, entry->name, &described, next);
	}
	listing->used += bytes;
	return true;
}

/*
 * Each entry with attributes gives the kernel a reference, which is taken back if the reply fails.
 */
static void list(fuse_req_t fuse, fuse_ino_t dir, size_t capacity, uint64_t position, bool plus)
{
	struct listing listing = { .request = { .fuse = fuse, .front = fuse_req_userdata(fuse) },
				   .dir = dir,
				   .plus = plus,
				   .capacity = capacity };
	struct vfs_entry entry = { 0 };
	int found = -ENOMEM;

	if (!control_owns(dir) && !request_begin(&listing.request, fuse, dir))
		return;
	listing.data = malloc(capacity);
	while (listing.data && (found = read_entry(&listing, position, &entry)) > 0 &&
	       add_entry(&listing, &entry))
		position = entry.next;
	latency_end();
	/* After some entries, an error is left for the next request to meet. */
	if (found < 0 && !listing.used)
		request_reply(&listing.request, found);
	else if (fuse_reply_buf(fuse, listing.data, listing.used))
		for (size_t i = 0; i < listing.held_count; i++)
			front_forget(listing.request.front, listing.held[i], 1);
	free(listing.data);
}

static void handle_readdir(fuse_req_t fuse, fuse_ino_t dir, size_t capacity, off_t position,
			   struct fuse_file_info *file)
{
	(void)file;
	list(fuse, dir, capacity, (uint64_t)position, false);
}

static void handle_readdirplus(fuse_req_t fuse, fuse_ino_t dir, size_t capacity, off_t position,
			       struct fuse_file_info *file)
{
	(void)file;
	list(fuse, dir, capacity, (uint64_t)position, true);
}

static void handle_opendir(fuse_req_t fuse, fuse_ino_t dir, struct fuse_file_info *file)
{
	latency_end();
	if (!control_owns(dir) && front_power_lost(fuse_req_userdata(fuse)))
		fuse_reply_err(fuse, EIO);
	else
		fuse_reply_open(fuse, file);
}

void front_add_listing(struct fuse_lowlevel_ops *ops)
{
	ops->opendir = handle_opendir;
	ops->readdir = handle_readdir;
	ops->readdirplus = handle_readdirplus;
}
