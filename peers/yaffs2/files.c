/* The FUSE operations on an object's contents and attributes. */
#include "objects.h"

static void reply_attributes(fuse_req_t request, struct yaffs_obj *object)
{
	const struct stat info = object_stat(object);

	fuse_reply_attr(request, &info, OBJECT_CACHE_SECONDS);
}

static void get_attributes(fuse_req_t request, fuse_ino_t ino, struct fuse_file_info *handle)
{
	struct yaffs_obj *object = object_for(request, ino);

	(void)handle;
	if (object)
		reply_attributes(request, object);
}

static void set_attributes(fuse_req_t request, fuse_ino_t ino, struct stat *wanted, int fields,
			   struct fuse_file_info *handle)
{
	struct yaffs_obj *object = object_for(request, ino);
	const u32 now = yaffsfs_CurrentTime();

	(void)handle;
	if (!object)
		return;
	if (fields & FUSE_SET_ATTR_MODE)
		object->yst_mode = wanted->st_mode;
	if (fields & FUSE_SET_ATTR_UID)
		object->yst_uid = wanted->st_uid;
	if (fields & FUSE_SET_ATTR_GID)
		object->yst_gid = wanted->st_gid;
	if (fields & FUSE_SET_ATTR_ATIME)
		object->yst_atime = fields & FUSE_SET_ATTR_ATIME_NOW ? now : (u32)wanted->st_atime;
	if (fields & FUSE_SET_ATTR_MTIME)
		object->yst_mtime = fields & FUSE_SET_ATTR_MTIME_NOW ? now : (u32)wanted->st_mtime;
	object->yst_ctime = now;
	/* A change of size writes the object's header, with all the rest in it. */
	if (fields & FUSE_SET_ATTR_SIZE && wanted->st_size != yaffs_get_obj_length(object)) {
		object->yst_mtime = now;
		yaffs_resize_file(object, wanted->st_size);
	} else {
		object->dirty = 1;
		if (yaffs_flush_file(object, 0, 0) != YAFFS_OK) {
			fuse_reply_err(request, ENOSPC);
			return;
		}
	}
	reply_attributes(request, object);
}

static void read_link(fuse_req_t request, fuse_ino_t ino)
{
	struct yaffs_obj *object = object_for(request, ino);

	if (object)
		fuse_reply_readlink(request, object->variant.symlink_variant.alias);
}

static void open_file(fuse_req_t request, fuse_ino_t ino, struct fuse_file_info *handle)
{
	struct yaffs_obj *object = object_for(request, ino);

	if (!object)
		return;
	if (handle->flags & O_TRUNC) {
		object->yst_mtime = yaffsfs_CurrentTime();
		yaffs_resize_file(object, 0);
	}
	object_open(object);
	handle->keep_cache = true;
	if (fuse_reply_open(request, handle))
		object_close(object);
}

static void read_file(fuse_req_t request, fuse_ino_t ino, size_t bytes, off_t offset,
		      struct fuse_file_info *handle)
{
	struct yaffs_obj *object = object_for(request, ino);

	(void)handle;
	if (!object)
		return;
	const off_t left = yaffs_get_obj_length(object) - offset;

	if (left < (off_t)bytes)
		bytes = left > 0 ? (size_t)left : 0;
	u8 *data = malloc(bytes + 1);

	if (!data) {
		fuse_reply_err(request, ENOMEM);
		return;
	}
	yaffs_file_rd(object, data, offset, (int)bytes);
	mafs_plugin_count_read((uint32_t)bytes);
	fuse_reply_buf(request, (const char *)data, bytes);
	free(data);
}

static void write_file(fuse_req_t request, fuse_ino_t ino, const char *data, size_t bytes,
		       off_t offset, struct fuse_file_info *handle)
{
	struct yaffs_obj *object = object_for(request, ino);

	(void)handle;
	if (!object)
		return;
	if (offset + (off_t)bytes > yaffs_max_file_size(&volume)) {
		fuse_reply_err(request, EFBIG);
		return;
	}
	const int written = yaffs_wr_file(object, (const u8 *)data, offset, (int)bytes, 0);

	if (written <= 0) {
		fuse_reply_err(request, ENOSPC);
		return;
	}
	object->yst_mtime = object->yst_ctime = yaffsfs_CurrentTime();
	mafs_plugin_count_written((uint32_t)written);
	fuse_reply_write(request, (size_t)written);
}

/* This serves directories too, whose headers are otherwise written only by a sync of everything. */
static void sync_object(fuse_req_t request, fuse_ino_t ino, int data_only,
			struct fuse_file_info *handle)
{
	struct yaffs_obj *object = object_for(request, ino);

	(void)handle;
	if (object)
		fuse_reply_err(request,
			       yaffs_flush_file(object, 0, data_only) == YAFFS_OK ? 0 : ENOSPC);
}

/* YAFFS writes out a file at every close(). */
static void flush_file(fuse_req_t request, fuse_ino_t ino, struct fuse_file_info *handle)
{
	sync_object(request, ino, 0, handle);
}

static void close_file(fuse_req_t request, fuse_ino_t ino, struct fuse_file_info *handle)
{
	struct yaffs_obj *object = object_for(request, ino);

	(void)handle;
	if (!object)
		return;
	/* What came through a mapping may have arrived after the last close(). */
	if (!object->unlinked)
		yaffs_flush_file(object, 0, 0);
	object_close(object);
	fuse_reply_err(request, 0);
}

static void get_space(fuse_req_t request, fuse_ino_t ino)
{
	const uint64_t page_bytes = (uint64_t)volume.data_bytes_per_chunk;
	uint64_t capacity_bytes = 0, free_bytes = 0;

	(void)ino;
	volume_space(&capacity_bytes, &free_bytes);
	fuse_reply_statfs(request, &(struct statvfs){ .f_bsize = page_bytes,
						      .f_frsize = page_bytes,
						      .f_blocks = capacity_bytes / page_bytes,
						      .f_bfree = free_bytes / page_bytes,
						      .f_bavail = free_bytes / page_bytes,
						      .f_namemax = YAFFS_MAX_NAME_LENGTH });
}

void files_add_operations(struct fuse_lowlevel_ops *operations)
{
	operations->getattr = get_attributes;
	operations->setattr = set_attributes;
	operations->readlink = read_link;
	operations->open = open_file;
	operations->read = read_file;
	operations->write = write_file;
	operations->flush = flush_file;
	operations->fsync = sync_object;
	operations->fsyncdir = sync_object;
	operations->release = close_file;
	operations->statfs = get_space;
}
