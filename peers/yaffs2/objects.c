#include "objects.h"

static uint32_t opens[YAFFS_OBJECT_SPACE], generations[YAFFS_OBJECT_SPACE];

struct yaffs_obj *object_for(fuse_req_t request, fuse_ino_t ino)
{
	struct yaffs_obj *object = yaffs_find_by_number(&volume, (u32)ino);

	if (!object)
		fuse_reply_err(request, ENOENT);
	return yaffs_get_equivalent_obj(object);
}

static size_t slot_of(const struct yaffs_obj *object)
{
	return object->obj_id % YAFFS_OBJECT_SPACE;
}

static mode_t type_of(const struct yaffs_obj *object)
{
	switch (object->variant_type) {
	case YAFFS_OBJECT_TYPE_DIRECTORY:
		return S_IFDIR;
	case YAFFS_OBJECT_TYPE_SYMLINK:
		return S_IFLNK;
	case YAFFS_OBJECT_TYPE_SPECIAL:
		return object->yst_mode & S_IFMT;
	default:
		return S_IFREG;
	}
}

struct stat object_stat(struct yaffs_obj *object)
{
	const off_t bytes = object->variant_type == YAFFS_OBJECT_TYPE_SPECIAL
				    ? 0
				    : yaffs_get_obj_length(object);

	return (struct stat){
		.st_ino = object->obj_id,
		.st_mode = type_of(object) | (object->yst_mode & ~(mode_t)S_IFMT),
		.st_nlink = (nlink_t)yaffs_get_obj_link_count(object),
		.st_uid = object->yst_uid,
		.st_gid = object->yst_gid,
		.st_rdev = object->yst_rdev,
		.st_size = bytes,
		.st_blocks = (bytes + 511) / 512,
		.st_atime = object->yst_atime,
		.st_mtime = object->yst_mtime,
		.st_ctime = object->yst_ctime,
	};
}

struct fuse_entry_param object_entry(struct yaffs_obj *object)
{
	return (struct fuse_entry_param){ .ino = object->obj_id,
					  .generation = generations[slot_of(object)],
					  .attr = object_stat(object),
					  .attr_timeout = OBJECT_CACHE_SECONDS,
					  .entry_timeout = OBJECT_CACHE_SECONDS };
}

void object_born(const struct yaffs_obj *object)
{
	generations[slot_of(object)]++;
}

void object_open(struct yaffs_obj *object)
{
	opens[slot_of(object)]++;
	object->my_inode = object;
}

void object_close(struct yaffs_obj *object)
{
	if (--opens[slot_of(object)])
		return;
	if (object->unlinked && !object->deleted)
		yaffs_del_obj(object);
	object->my_inode = NULL;
	yaffs_handle_defered_free(object);
}
