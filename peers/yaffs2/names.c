/* The FUSE operations on directories and the names in them. */
#include "objects.h"

/* A directory's entries as they were when it was opened, in the kernel's format. */
struct listing {
	char *entries;
	size_t bytes;
};

static void reply_entry(fuse_req_t request, struct yaffs_obj *object, int error_if_none)
{
	if (!object) {
		fuse_reply_err(request, error_if_none);
		return;
	}
	const struct fuse_entry_param entry = object_entry(yaffs_get_equivalent_obj(object));

	fuse_reply_entry(request, &entry);
}

/* As object_for(), and checks a name that is to be in that directory. */
static struct yaffs_obj *parent_for(fuse_req_t request, fuse_ino_t ino, const char *name)
{
	if (strlen(name) <= YAFFS_MAX_NAME_LENGTH)
		return object_for(request, ino);
	fuse_reply_err(request, ENAMETOOLONG);
	return NULL;
}

static void look_up(fuse_req_t request, fuse_ino_t ino, const char *name)
{
	struct yaffs_obj *parent = parent_for(request, ino, name);

	if (parent)
		reply_entry(request, yaffs_find_by_name(parent, name), ENOENT);
}

/* `target` is for a symbolic link, and `device` for a device. NULL if there is no room. */
static struct yaffs_obj *make(fuse_req_t request, struct yaffs_obj *parent, const char *name,
			      mode_t mode, const char *target, dev_t device)
{
	const struct fuse_ctx *user = fuse_req_ctx(request);
	struct yaffs_obj *object = NULL;

	if (S_ISREG(mode))
		object = yaffs_create_file(parent, name, mode, user->uid, user->gid);
	else if (S_ISDIR(mode))
		object = yaffs_create_dir(parent, name, mode, user->uid, user->gid);
	else if (S_ISLNK(mode))
		object = yaffs_create_symlink(parent, name, mode, user->uid, user->gid, target);
	else
		object =
			yaffs_create_special(parent, name, mode, user->uid, user->gid, (u32)device);
	if (object)
		object_born(object);
	return object;
}

static void make_node(fuse_req_t request, fuse_ino_t ino, const char *name, mode_t mode,
		      dev_t device)
{
	struct yaffs_obj *parent = parent_for(request, ino, name);

	if (parent)
		reply_entry(request, make(request, parent, name, mode, NULL, device), ENOSPC);
}

static void make_directory(fuse_req_t request, fuse_ino_t ino, const char *name, mode_t mode)
{
	make_node(request, ino, name, mode | S_IFDIR, 0);
}

static void make_symlink(fuse_req_t request, const char *target, fuse_ino_t ino, const char *name)
{
	struct yaffs_obj *parent = parent_for(request, ino, name);

	if (parent && strlen(target) > YAFFS_MAX_ALIAS_LENGTH)
		fuse_reply_err(request, ENAMETOOLONG);
	else if (parent)
		reply_entry(request, make(request, parent, name, S_IFLNK | 0777, target, 0),
			    ENOSPC);
}

static void create_file(fuse_req_t request, fuse_ino_t ino, const char *name, mode_t mode,
			struct fuse_file_info *handle)
{
	struct yaffs_obj *parent = parent_for(request, ino, name);
	struct yaffs_obj *object = parent ? make(request, parent, name, mode, NULL, 0) : NULL;

	if (parent && !object)
		fuse_reply_err(request, ENOSPC);
	if (!object)
		return;
	const struct fuse_entry_param entry = object_entry(object);

	object_open(object);
	handle->keep_cache = true;
	if (fuse_reply_create(request, &entry, handle))
		object_close(object);
}

static void make_link(fuse_req_t request, fuse_ino_t ino, fuse_ino_t parent_ino, const char *name)
{
	struct yaffs_obj *object = object_for(request, ino);
	struct yaffs_obj *parent = object ? parent_for(request, parent_ino, name) : NULL;

	if (parent)
		reply_entry(request, yaffs_link_obj(parent, name, object), ENOSPC);
}

/* YAFFS says only that a change has failed. Returns the errno that removing `object` would give. */
static int obstacle(struct yaffs_obj *object)
{
	if (object && !object->unlink_allowed)
		return EPERM;
	return yaffs_is_non_empty_dir(object) ? ENOTEMPTY : 0;
}

static void remove_name(fuse_req_t request, fuse_ino_t ino, const char *name)
{
	struct yaffs_obj *parent = parent_for(request, ino, name);

	if (!parent)
		return;
	if (yaffs_unlinker(parent, name) == YAFFS_OK) {
		fuse_reply_err(request, 0);
		return;
	}
	struct yaffs_obj *object = yaffs_find_by_name(parent, name);

	/* If the name has gone, only the record of that found no room. */
	fuse_reply_err(request, object && obstacle(object) ? obstacle(object) : ENOSPC);
}

static void rename_name(fuse_req_t request, fuse_ino_t from_ino, const char *from_name,
			fuse_ino_t to_ino, const char *to_name, unsigned int flags)
{
	struct yaffs_obj *from = parent_for(request, from_ino, from_name);
	struct yaffs_obj *to = from ? parent_for(request, to_ino, to_name) : NULL;

	if (!to)
		return;
	/* The kernel has made sure of RENAME_NOREPLACE. */
	if (flags & ~(unsigned int)RENAME_NOREPLACE) {
		fuse_reply_err(request, EINVAL);
	} else if (yaffs_rename_obj(from, from_name, to, to_name) == YAFFS_OK) {
		fuse_reply_err(request, 0);
	} else {
		const int error = obstacle(yaffs_find_by_name(to, to_name));

		fuse_reply_err(request, error ? error : ENOSPC);
	}
}

static bool add_entry(fuse_req_t request, struct listing *listing, const char *name,
		      struct yaffs_obj *object)
{
	const struct stat info = object_stat(yaffs_get_equivalent_obj(object));
	const size_t bytes = fuse_add_direntry(request, NULL, 0, name, NULL, 0);
	char *entries = realloc(listing->entries, listing->bytes + bytes);

	if (!entries)
		return false;
	fuse_add_direntry(request, entries + listing->bytes, bytes, name, &info,
			  (off_t)(listing->bytes + bytes));
	*listing = (struct listing){ entries, listing->bytes + bytes };
	return true;
}

static bool list(fuse_req_t request, struct yaffs_obj *directory, struct listing *listing)
{
	struct list_head *link = NULL;

	listing->bytes = 0;
	if (!add_entry(request, listing, ".", directory) ||
	    !add_entry(request, listing, "..", directory->parent ? directory->parent : directory))
		return false;
	list_for_each (link, &directory->variant.dir_variant.children) {
		struct yaffs_obj *object = list_entry(link, struct yaffs_obj, siblings);
		char name[YAFFS_MAX_NAME_LENGTH + 1];

		yaffs_get_obj_name(object, name, sizeof(name));
		if (!add_entry(request, listing, name, object))
			return false;
	}
	return true;
}

static struct listing *listing_of(const struct fuse_file_info *handle)
{
	return (struct listing *)(uintptr_t)handle->fh;
}

static void open_directory(fuse_req_t request, fuse_ino_t ino, struct fuse_file_info *handle)
{
	(void)ino;
	handle->fh = (uintptr_t)calloc(1, sizeof(struct listing));
	if (!handle->fh)
		fuse_reply_err(request, ENOMEM);
	else if (fuse_reply_open(request, handle))
		free(listing_of(handle));
}

/* The kernel takes the whole entries of a reply, and asks again for one that was cut off. */
static void read_directory(fuse_req_t request, fuse_ino_t ino, size_t bytes, off_t offset,
			   struct fuse_file_info *handle)
{
	struct yaffs_obj *directory = object_for(request, ino);
	struct listing *listing = listing_of(handle);

	if (!directory)
		return;
	if (offset == 0 && !list(request, directory, listing)) {
		fuse_reply_err(request, ENOMEM);
		return;
	}
	const size_t left = (size_t)offset < listing->bytes ? listing->bytes - (size_t)offset : 0;

	fuse_reply_buf(request, left ? listing->entries + offset : NULL,
		       left < bytes ? left : bytes);
}

static void close_directory(fuse_req_t request, fuse_ino_t ino, struct fuse_file_info *handle)
{
	(void)ino;
	free(listing_of(handle)->entries);
	free(listing_of(handle));
	fuse_reply_err(request, 0);
}

void names_add_operations(struct fuse_lowlevel_ops *operations)
{
	operations->lookup = look_up;
	operations->mknod = make_node;
	operations->mkdir = make_directory;
	operations->symlink = make_symlink;
	operations->create = create_file;
	operations->link = make_link;
	operations->unlink = remove_name;
	operations->rmdir = remove_name;
	operations->rename = rename_name;
	operations->opendir = open_directory;
	operations->readdir = read_directory;
	operations->releasedir = close_directory;
}
