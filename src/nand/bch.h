/*
 * A binary BCH code for a sector: 512 bytes over GF(2^13), or 1,024 over GF(2^14).
 *
 * Data and parity are coded inverted, so that an erased sector, all 0xFF, is a codeword.
 *
 * A code of strength t corrects any t wrong bits in a sector and its parity. With more, decoding
 * usually fails, but it may also land on another codeword and report success with wrong data. The
 * simulator runs a real code so that this happens as often as it does on a chip.
 */
#ifndef MAFS_NAND_BCH_H
#define MAFS_NAND_BCH_H

#include <stdint.h>

enum {
	BCH_SHORT_BYTES = 512,
	BCH_LONG_BYTES = 1024,
	BCH_MAX_FIELD_BITS = 14,
	BCH_MAX_STRENGTH = BCH_LONG_BYTES / 8,
	BCH_MAX_PARITY_BYTES = BCH_MAX_FIELD_BITS * BCH_MAX_STRENGTH / 8,
};

struct bch;

struct bch_code {
	uint32_t data_bytes; /* BCH_SHORT_BYTES or BCH_LONG_BYTES */
	uint32_t strength;   /* the bits that it corrects, 1 to bch_most_strength() */
};

static inline uint32_t bch_most_strength(struct bch_code code)
{
	return code.data_bytes / 8;
}

/* The field must have an element for each bit of the data and the parity. */
static inline uint32_t bch_field_bits(struct bch_code code)
{
	return code.data_bytes == BCH_LONG_BYTES ? BCH_MAX_FIELD_BITS : BCH_MAX_FIELD_BITS - 1;
}

/* The parity's bits fill its bytes from the most significant one down. */
static inline uint32_t bch_parity_bits(struct bch_code code)
{
	return bch_field_bits(code) * code.strength;
}

static inline uint32_t bch_parity_bytes(struct bch_code code)
{
	return (bch_parity_bits(code) + 7) / 8;
}

/* Returns NULL if memory is short. */
struct bch *bch_create(struct bch_code code);
void bch_destroy(struct bch *bch);

/* `data` has the code's data_bytes, and `parity` gets its bch_parity_bytes(). */
void bch_encode(const struct bch *bch, const uint8_t *data, uint8_t *parity);
/* Corrects `data`, and returns how many bits of it and of `parity` were wrong, or -EBADMSG. */
int bch_decode(const struct bch *bch, uint8_t *data, const uint8_t *parity);

#endif
