#include "fs/file/acl.h"

#include "util/bytes.h"

enum { ACL_VERSION = 2, HEADER_BYTES = 4, ENTRY_BYTES = 8, PERMISSION_OFFSET = 2, RWX = 7 };
enum acl_tag {
	TAG_OWNER = 0x01,
	TAG_USER = 0x02,
	TAG_OWNING_GROUP = 0x04,
	TAG_GROUP = 0x08,
	TAG_MASK = 0x10,
	TAG_OTHER = 0x20,
};

bool acl_is_valid(const uint8_t *data, size_t bytes)
{
	const unsigned needed = TAG_OWNER | TAG_OWNING_GROUP | TAG_OTHER;
	const unsigned named = TAG_USER | TAG_GROUP;
	struct reader reader = reader_over(data, bytes);
	unsigned seen = 0, previous = 0;

	if (read_u32(&reader) != ACL_VERSION)
		return false;
	while (reader.left) {
		const unsigned tag = read_u16(&reader), permissions = read_u16(&reader);

		read_u32(&reader);
		if (!tag || tag & (tag - 1) || tag > TAG_OTHER || permissions > RWX ||
		    tag < previous || (tag == previous && !(tag & named)))
			return false;
		seen |= tag;
		previous = tag;
	}
	return !reader.failed && (seen & needed) == needed && (seen & TAG_MASK || !(seen & named));
}

bool acl_is_minimal(size_t bytes)
{
	return bytes == HEADER_BYTES + 3 * ENTRY_BYTES;
}

/*
 * Returns where the permissions of the owner (`party` 0), the group class (1) or others (2) lie.
 * Entries are sorted, so the last but one is the mask, or the owning group where there is no mask.
 */
static size_t class_offset(size_t bytes, int party)
{
	return (party ? bytes - (size_t)(3 - party) * ENTRY_BYTES : HEADER_BYTES) +
	       PERMISSION_OFFSET;
}

uint32_t acl_mode(const uint8_t *data, size_t bytes)
{
	uint32_t mode = 0;

	for (int party = 0; party < 3; party++)
		mode = mode << 3 | data[class_offset(bytes, party)];
	return mode;
}

void acl_set_mode(struct acl *acl, uint32_t mode)
{
	for (int party = 2; party >= 0; party--, mode >>= 3)
		acl->data[class_offset(acl->bytes, party)] = mode & RWX;
}
