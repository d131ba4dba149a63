/*
 * A binary BCH code over GF(2^13), shortened to a sector of 512 bytes.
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
	BCH_DATA_BYTES = 512,
	BCH_FIELD_BITS = 13,
	BCH_MAX_STRENGTH = 64,
	BCH_MAX_PARITY_BYTES = BCH_FIELD_BITS * BCH_MAX_STRENGTH / 8,
};

struct bch;

/* The parity's bits fill its bytes from the most significant one down. */
static inline uint32_t bch_parity_bits(uint32_t strength)
{
	return BCH_FIELD_BITS * strength;
}

static inline uint32_t bch_parity_bytes(uint32_t strength)
{
	return (bch_parity_bits(strength) + 7) / 8;
}

/* A code that corrects `strength` bits, 1 to BCH_MAX_STRENGTH. NULL if memory is short. */
struct bch *bch_create(uint32_t strength);
void bch_destroy(struct bch *bch);

/* `data` has BCH_DATA_BYTES, and `parity` gets bch_parity_bytes() of the code's strength. */
void bch_encode(const struct bch *bch, const uint8_t *data, uint8_t *parity);
/* Corrects `data`, and returns how many bits of it and of `parity` were wrong, or -EBADMSG. */
int bch_decode(const struct bch *bch, uint8_t *data, const uint8_t *parity);

#endif
