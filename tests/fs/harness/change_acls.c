/* POSIX ACLs. All here have five entries: the owner, one user, the group, the mask and others. */
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/harness/change.h"
#include "util/bytes.h"
#include "util/number.h"

enum { ACL_BYTES = 4 + 5 * 8, NAMED_USER = 99, NAMED_MODE = 6, GROUP_MODE = 4 };

static const char access_name[] = "system.posix_acl_access";
static const char default_name[] = "system.posix_acl_default";

static void encode(uint32_t mode, uint8_t *acl)
{
	const uint32_t entries[][2] = {
		{ ACL_USER_OBJ, mode >> 6 },   { ACL_USER, NAMED_MODE },
		{ ACL_GROUP_OBJ, GROUP_MODE }, { ACL_MASK, mode >> 3 },
		{ ACL_OTHER, mode },
	};
	struct writer writer = writer_over(acl, ACL_BYTES);

	write_u32(&writer, POSIX_ACL_XATTR_VERSION);
	for (size_t i = 0; i < COUNT_OF(entries); i++) {
		write_u16(&writer, (uint16_t)entries[i][0]);
		write_u16(&writer, entries[i][1] & S_IRWXO);
		write_u32(&writer, entries[i][0] == ACL_USER ? NAMED_USER : UINT32_MAX);
	}
}

static uint32_t mode_of(const struct item *acl)
{
	enum { OWNER = 6, MASK = OWNER + 3 * 8, OTHER = MASK + 8 };

	return (uint32_t)(acl->value[OWNER] << 6 | acl->value[MASK] << 3 | acl->value[OTHER]);
}

static void put_acl(struct inode *inode, const char *name, uint32_t mode)
{
	uint8_t acl[ACL_BYTES];

	encode(mode, acl);
	items_put(&inode->xattrs, name, 0, acl, sizeof(acl));
}

void acls_follow_mode(struct inode *inode)
{
	if (items_find(&inode->xattrs, access_name))
		put_acl(inode, access_name, inode->attr.mode);
}

void acls_inherit(struct inode *inode, const struct inode *parent, uint32_t umask)
{
	const struct item *acl = items_find(&parent->xattrs, default_name);

	if (!acl || S_ISLNK(inode->attr.mode)) {
		inode->attr.mode &= ~umask;
		return;
	}
	inode->attr.mode &= mode_of(acl) | ~(uint32_t)ACCESSPERMS;
	put_acl(inode, access_name, inode->attr.mode);
	if (S_ISDIR(inode->attr.mode))
		put_acl(inode, default_name, mode_of(acl));
}

static bool set_acl_pick(struct change *change, const struct picker *picker)
{
	const bool is_default = pick_rarely(picker, 3);
	const struct inode *inode = pick_inode(picker, is_default ? S_IFDIR : 0);

	change->ino = inode->attr.ino;
	snprintf(change->name.text, sizeof(change->name.text), "%s",
		 is_default ? default_name : access_name);
	change->values.mode = (uint32_t)pick_below(picker, ACCESSPERMS + 1);
	change->flags = !is_default && pick_rarely(picker, 2) ? VFS_XATTR_DROP_SETGID : 0;
	return !S_ISLNK(inode->attr.mode);
}

static int64_t set_acl_make(struct change *change)
{
	uint8_t acl[ACL_BYTES];

	encode(change->values.mode, acl);
	return vfs_setxattr(&change->call, change->ino, change->name.text, acl, sizeof(acl),
			    change->flags);
}

static uint64_t set_acl_apply(const struct change *change, struct model *model)
{
	struct inode *inode = model_find(model, change->ino);
	const uint32_t replaced = ACCESSPERMS | (change->flags ? S_ISGID : 0);

	put_acl(inode, change->name.text, change->values.mode);
	inode->attr.ctime = change->now;
	if (strcmp(change->name.text, access_name) == 0)
		inode->attr.mode = (inode->attr.mode & ~replaced) | change->values.mode;
	return 0;
}

const struct change_kind change_set_acl = { "set ACL", set_acl_pick, set_acl_make, set_acl_apply };
