/* POSIX ACLs, in the form of Linux's two xattrs, and how they follow the mode. */
#ifndef MAFS_FS_FILE_ACL_H
#define MAFS_FS_FILE_ACL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ACL_ACCESS_NAME "system.posix_acl_access"
#define ACL_DEFAULT_NAME "system.posix_acl_default"

struct acl {
	uint8_t *data; /* NULL: none */
	size_t bytes;
};

/* The other functions need an ACL that has passed this. */
bool acl_is_valid(const uint8_t *data, size_t bytes);
/* Whether it says no more than a mode does. */
bool acl_is_minimal(size_t bytes);
/* The nine permission bits that it implies. */
uint32_t acl_mode(const uint8_t *data, size_t bytes);
/* Makes it imply those of `mode`. */
void acl_set_mode(struct acl *acl, uint32_t mode);

#endif
