#include "fs/calls/xattr.h"

#include <errno.h>
#include <string.h>

#include "fs/calls/call.h"
#include "fs/file/acl.h"
#include "fs/file/blob.h"
#include "fs/file/names.h"
#include "fs/format/item.h"
#include "fs/space/capacity.h"
#include "port/port.h"

enum { PERMISSION_BITS = 0777 };

struct xattr {
	const char *name;
	const void *value;
	size_t bytes;
};

static int check_name(const char *name)
{
	return *name && strnlen(name, VFS_NAME_MAX + 1) <= VFS_NAME_MAX ? 0 : -ERANGE;
}

/*
 * Sets *key to the xattr's first item. Gives -ENODATA if there is none, and *key is then where it
 * would go.
 */
static int find(struct index *index, const struct inode *inode, const char *name, struct key *key)
{
	struct item item;
	const int found = names_find(index, inode->ino, KIND_XATTR, name, &item);

	if (found < 0)
		return found;
	*key = item.key;
	return found ? 0 : -ENODATA;
}

/*
 * Copies what fits, and returns the value's size. A flag in the inode spares most files the lookup,
 * which matters because the kernel asks for some xattrs very often.
 */
static ssize_t get(struct index *index, const struct inode *inode, const char *name, void *value,
		   size_t capacity)
{
	struct key key;
	const int error =
		inode->flags & INODE_HAS_XATTRS ? find(index, inode, name, &key) : -ENODATA;
	const ssize_t bytes =
		error ? error : blob_get(index, key, 1 + strlen(name), value, capacity);

	return bytes > VFS_XATTR_MAX ? -EBADMSG : bytes;
}

/* An xattr is a blob that starts with its name, since the key holds only the name's hash. */
static void put_at(struct change *change, struct inode *inode, struct key key, struct xattr xattr)
{
	uint8_t prefix[1 + VFS_NAME_MAX];
	struct writer writer = writer_over(prefix, sizeof prefix);

	if (key_equal(key, KEY_LAST)) {
		change_check(change, -ENOSPC);
		return;
	}
	write_u8(&writer, (uint8_t)strlen(xattr.name));
	write_bytes(&writer, xattr.name, strlen(xattr.name));
	blob_put(change, key, prefix, writer.used, xattr.value, xattr.bytes);
	inode->flags |= INODE_HAS_XATTRS;
}

static void put(struct change *change, struct inode *inode, struct xattr xattr)
{
	struct key key = KEY_LAST;
	const int error = find(change->index, inode, xattr.name, &key);

	if (error == -ENODATA || change_check(change, error))
		put_at(change, inode, key, xattr);
}

/*
 * Leaves acl->data NULL if there is no such ACL. The caller must free the data, even after an
 * error.
 */
static int load_acl(struct index *index, const struct inode *inode, const char *name,
		    struct acl *acl)
{
	ssize_t bytes = get(index, inode, name, NULL, 0);

	*acl = (struct acl){ 0 };
	if (bytes <= 0)
		return bytes == -ENODATA ? 0 : (int)bytes;
	acl->bytes = (size_t)bytes;
	acl->data = heap_alloc(index->heap, acl->bytes);
	if (!acl->data)
		return -ENOMEM;
	bytes = get(index, inode, name, acl->data, acl->bytes);
	if (bytes < 0)
		return (int)bytes;
	return acl_is_valid(acl->data, acl->bytes) ? 0 : -EBADMSG;
}

void xattr_inherit(struct change *change, const struct inode *directory, struct inode *inode,
		   uint32_t umask)
{
	struct acl acl;

	if (change_check(change, load_acl(change->index, directory, ACL_DEFAULT_NAME, &acl)) &&
	    acl.data) {
		if (S_ISDIR(inode->mode))
			put(change, inode, (struct xattr){ ACL_DEFAULT_NAME, acl.data, acl.bytes });
		inode->mode &= acl_mode(acl.data, acl.bytes) | ~(uint32_t)PERMISSION_BITS;
		acl_set_mode(&acl, inode->mode);
		if (!acl_is_minimal(acl.bytes))
			put(change, inode, (struct xattr){ ACL_ACCESS_NAME, acl.data, acl.bytes });
	} else {
		inode->mode &= ~(umask & PERMISSION_BITS);
	}
	heap_free(change->index->heap, acl.data, acl.bytes);
}

void xattr_follow_mode(struct change *change, struct inode *inode)
{
	struct acl acl;

	if (change_check(change, load_acl(change->index, inode, ACL_ACCESS_NAME, &acl)) &&
	    acl.data) {
		acl_set_mode(&acl, inode->mode);
		put(change, inode, (struct xattr){ ACL_ACCESS_NAME, acl.data, acl.bytes });
	}
	heap_free(change->index->heap, acl.data, acl.bytes);
}

/* Gives -ERANGE if the result did not fit, unless the caller asked only for its size. */
static ssize_t fit(ssize_t size, size_t capacity)
{
	return size > 0 && capacity && (size_t)size > capacity ? -ERANGE : size;
}

ssize_t vfs_getxattr(const struct vfs_call *call, uint64_t ino, const char *name, void *value,
		     size_t bytes)
{
	struct reading reading = reading_begin(call);
	struct inode inode;
	ssize_t result;

	do {
		result = check_name(name);
		if (!result)
			result = inode_get(files_of(call)->index, ino, &inode);
		if (!result)
			result = get(files_of(call)->index, &inode, name, value, bytes);
	} while (reading_must_repeat(&reading, result));
	return reading_end(&reading, fit(result, bytes));
}

static ssize_t list(struct index *index, uint64_t ino, char *names, size_t capacity)
{
	const struct key last = key_make(ino, KIND_XATTR, KEY_OFFSET_MAX);
	struct key key = key_make(ino, KIND_XATTR, 0);
	struct inode inode;
	struct item item;
	size_t bytes = 0;
	int result = inode_get(index, ino, &inode);

	if (result || !(inode.flags & INODE_HAS_XATTRS))
		return result;
	while ((result = index_seek(index, key, last, &item)) > 0) {
		char name[VFS_NAME_MAX + 1];

		if (xattr_decode_name(&item, name))
			return -EBADMSG;
		const size_t length = strlen(name) + 1;

		if (bytes + length <= capacity)
			memcpy(names + bytes, name, length);
		bytes += length;
		if (bytes > INT32_MAX)
			return -E2BIG;
		key.position = (item.key.position | ((1 << BLOB_PART_BITS) - 1)) + 1;
	}
	return result ? result : (ssize_t)bytes;
}

ssize_t vfs_listxattr(const struct vfs_call *call, uint64_t ino, char *names, size_t bytes)
{
	struct reading reading = reading_begin(call);
	ssize_t result;

	do
		result = list(files_of(call)->index, ino, names, bytes);
	while (reading_must_repeat(&reading, result));
	return reading_end(&reading, fit(result, bytes));
}

/*
 * Checks an xattr that is an ACL, and makes the mode follow an access ACL. Returns 1 if nothing is
 * left to store because the mode now says it all, 0 if the xattr must be stored, or an error.
 */
static int accept_acl(struct inode *inode, struct xattr xattr, unsigned flags)
{
	const bool access = strcmp(xattr.name, ACL_ACCESS_NAME) == 0;

	if (!access && strcmp(xattr.name, ACL_DEFAULT_NAME) != 0)
		return 0;
	if (S_ISLNK(inode->mode))
		return -EOPNOTSUPP;
	if (!acl_is_valid(xattr.value, xattr.bytes))
		return -EINVAL;
	if (!access)
		return S_ISDIR(inode->mode) ? 0 : -EACCES;
	inode->mode =
		(inode->mode & ~(uint32_t)PERMISSION_BITS) | acl_mode(xattr.value, xattr.bytes);
	if (flags & VFS_XATTR_DROP_SETGID)
		inode->mode &= ~(uint32_t)S_ISGID;
	return acl_is_minimal(xattr.bytes);
}

/* Sets an xattr, or removes it if `xattr.value` is NULL. */
static int update(struct file_store *files, uint64_t ino, struct xattr xattr, unsigned flags)
{
	struct key key = KEY_LAST;
	struct inode inode;
	int result = check_name(xattr.name);

	if (!result)
		result = inode_get(files->index, ino, &inode);
	if (result)
		return result;
	result = find(files->index, &inode, xattr.name, &key);
	const bool exists = !result;

	if (result && (result != -ENODATA || flags & VFS_XATTR_REPLACE))
		return result;
	if (exists && flags & VFS_XATTR_CREATE)
		return -EEXIST;
	result = xattr.value ? accept_acl(&inode, xattr, flags) : 1;
	if (result < 0)
		return result;
	struct change change = change_begin(files->index);

	if (!result)
		put_at(&change, &inode, key, xattr);
	else if (exists)
		blob_delete(&change, key);
	inode.ctime = clocks_file_time(files->clocks);
	inode_put(&change, &inode);
	return capacity_apply(files->space, &change);
}

/* An empty value is passed on as "", because update() takes NULL to mean a removal. */
int vfs_setxattr(const struct vfs_call *call, uint64_t ino, const char *name, const void *value,
		 size_t bytes, unsigned flags)
{
	if (bytes > VFS_XATTR_MAX)
		return -E2BIG;
	int error = writing_begin(call, (struct demand){ .item_bytes = bytes,
							 .charge = capacity_name_charge(bytes) });

	if (!error)
		error = update(files_of(call), ino,
			       (struct xattr){ name, bytes ? value : "", bytes }, flags);
	return writing_end(call, error);
}

int vfs_removexattr(const struct vfs_call *call, uint64_t ino, const char *name)
{
	int error = writing_begin(call, (struct demand){ .frees_space = true });

	if (!error)
		error = update(files_of(call), ino, (struct xattr){ name, NULL, 0 },
			       VFS_XATTR_REPLACE);
	return writing_end(call, error);
}
