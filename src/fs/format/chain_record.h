/*
 * The coding of chain records, which take a page each. An anchor names the two segments of the next
 * level, and the master names the tree and the journal. commit/chain.h says how they are used.
 */
#ifndef MAFS_FS_FORMAT_CHAIN_RECORD_H
#define MAFS_FS_FORMAT_CHAIN_RECORD_H

#include "fs/format/format.h"

/*
 * These two give access to the part of the page after the header. The writer clears the page first.
 */
struct writer chain_body_writer(const struct shape *shape, uint8_t *page);
struct reader chain_body_reader(const struct shape *shape, const uint8_t *page);

/*
 * Adds the header and the checksum to a page whose body is written. The header includes `address`,
 * so a copy of the page that lies anywhere else, in a file for instance, is not taken for a record.
 */
void chain_encode_header(const struct shape *shape, const struct chain_record *record,
			 uint32_t address, uint8_t *page);
/*
 * Gives -EBADMSG unless the page is a whole record that was written for `address`. The header is
 * the same in every version of the format, so a record of a later version can be told from damage.
 */
int chain_decode_header(const struct shape *shape, const uint8_t *page, uint32_t address,
			struct chain_record *record);

void anchor_write(struct writer *writer, const uint32_t segments[2]);
int anchor_read(struct reader *reader, const struct shape *shape, uint32_t segments[2]);

void master_write(struct writer *writer, const struct master *master);
/* Decodes a master. `record` is its header, which holds the features that a mount must know. */
int master_read(struct reader *reader, const struct shape *shape, const struct chain_record *record,
		struct master *master);

#endif
