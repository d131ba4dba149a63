/* POSIX ACLs, in the form of Linux's two xattrs, and how they follow the mode. */
#ifndef MAFS_FS_FILE_ACL_H
#define MAFS_FS_FILE_ACL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ACL_ACCESS_NAME "system.posix_acl_access"
#define ACL_DEFAULT_NAME "system.posix_acl_default"

struct acl {
	uint8_t *data; /* is NULL if there is no ACL */
	size_t bytes;
};

/*
 * Checks the version, the order of the entries, and that none is missing. The other functions trust
 * their input, so they need an ACL that has passed this.
 */
bool acl_is_valid(const uint8_t *data, size_t bytes);
/* Tells whether an ACL of this size says no more than a mode does, and so need not be stored. */
bool acl_is_minimal(size_t bytes);
/* Returns the nine permission bits that the ACL implies. */
uint32_t acl_mode(const uint8_t *data, size_t bytes);
/* Changes the ACL so that it implies the permission bits of `mode`, as chmod(2) requires. */
void acl_set_mode(struct acl *acl, uint32_t mode);

#endif
