/*
 * Encodes a chip's label, which says what volume the chip is part of and where its blocks lie.
 * docs/internals/array.md lists the bytes.
 */
#ifndef MAFS_MTDARRAY_LABEL_H
#define MAFS_MTDARRAY_LABEL_H

#include "mtdarray/block_map.h"
#include "util/bytes.h"

enum { LABEL_VERSION = 1, LABEL_MAX_SPARE_PERCENT = 50 };
/* The features that this release knows. None has been defined yet. */
#define LABEL_KNOWN_FEATURES ((struct features){ 0 })

/*
 * How often each member has left and rejoined the volume. An odd term means that it is out: it has
 * died or missed writes. Terms only grow, so labels that a cut left unequal merge by maximum.
 */
struct roster {
	uint32_t terms[MAFS_MAX_CHIPS];
};

struct label {
	struct volume_layout layout;
	struct roster roster;
	struct block_map map;
	uint64_t generation; /* counts this chip's label updates */
	uint32_t blocks;     /* on the chip */
	uint32_t member;
	bool frozen; /* false in a dump: the map is still to be taken from the chip */
};

/* Given a writer that has no buffer, it only measures the label. */
void label_encode(const struct label *label, struct writer *writer);
/* The length that a label claims in its first page, or 0 if the page does not begin one. */
uint32_t label_length(const uint8_t *page);
/*
 * Returns -EBADMSG if the label is damaged, and -EPROTONOSUPPORT if it is from a later release. On
 * success the caller frees label->map.
 */
int label_decode(const uint8_t *data, uint32_t bytes, struct heap *heap, struct label *label);

/* Whether the array can work with such a chip. */
bool label_geometry_is_valid(const struct mafs_geometry *geometry, uint32_t chips);
/* Whether two labels describe one volume. */
bool label_layouts_match(const struct volume_layout *a, const struct volume_layout *b);

/*
 * The seal is a page written after the label, which proves that the label was written to its end.
 * Its number is odd, so it is a lower page and a cut in it cannot harm the label.
 */
static inline uint32_t label_seal_page(uint32_t bytes, uint32_t page_bytes)
{
	return ((bytes - 1) / page_bytes + 1) | 1;
}

#endif
