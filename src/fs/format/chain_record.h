/* Chain records, a page each: anchors, which name the next level's segments, and the master. */
#ifndef MAFS_FS_FORMAT_CHAIN_RECORD_H
#define MAFS_FS_FORMAT_CHAIN_RECORD_H

#include "fs/format/format.h"

/* The part of the page after the header. */
struct writer chain_body_writer(const struct shape *shape, uint8_t *page);
struct reader chain_body_reader(const struct shape *shape, const uint8_t *page);

/* Seals a page whose body is written, for the place `address`. */
void chain_encode_header(const struct shape *shape, const struct chain_record *record,
			 uint32_t address, uint8_t *page);
/* The header is the same in every version, so that a later one is told from damage. */
int chain_decode_header(const struct shape *shape, const uint8_t *page, uint32_t address,
			struct chain_record *record);

void anchor_write(struct writer *writer, const uint32_t segments[2]);
int anchor_read(struct reader *reader, const struct shape *shape, uint32_t segments[2]);

void master_write(struct writer *writer, const struct master *master);
int master_read(struct reader *reader, const struct shape *shape, const struct chain_record *record,
		struct master *master);

#endif
