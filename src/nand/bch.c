/*
 * A codeword is a polynomial whose highest term is the first byte's top bit and whose lowest terms
 * are the parity. Decoding: syndromes from the remainder, Berlekamp-Massey, then a Chien search.
 */
#include "nand/bch.h"

#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "util/bytes.h"

enum {
	MAX_ORDER = (1 << BCH_MAX_FIELD_BITS) - 1,
	SHORT_POLYNOMIAL = 0x201b, /* x^13 + x^4 + x^3 + x + 1 */
	LONG_POLYNOMIAL = 0x402b,  /* x^14 + x^5 + x^3 + x + 1 */
	MAX_PARITY_BITS = BCH_MAX_FIELD_BITS * BCH_MAX_STRENGTH,
	MAX_WORDS = (MAX_PARITY_BITS + 63) / 64,
	MAX_SYNDROMES = 2 * BCH_MAX_STRENGTH,
};

/* Tables for arithmetic in the field, and for dividing by the generator a byte at a time. */
struct bch {
	struct bch_code code;
	uint32_t order; /* of the field's multiplicative group */
	uint32_t parity_bits, words;
	uint16_t power[2 * MAX_ORDER]; /* twice over, so that logarithms can be added */
	uint16_t logarithm[MAX_ORDER + 1];
	/* For each byte b, b * x^parity_bits modulo the generator, highest term first. */
	uint64_t remainders[];
};

/* The polynomial whose roots are the inverses of the errors' places. */
struct locator {
	uint16_t terms[MAX_SYNDROMES + 1];
	uint32_t degree;
};

static uint16_t multiply(const struct bch *bch, uint16_t a, uint16_t b)
{
	return a && b ? bch->power[bch->logarithm[a] + bch->logarithm[b]] : 0;
}

static uint16_t inverse(const struct bch *bch, uint16_t a)
{
	return bch->power[bch->order - bch->logarithm[a]];
}

/* Lists the powers of the field's generator, so that multiplying becomes adding logarithms. */
static void build_field(struct bch *bch)
{
	const uint32_t polynomial =
		bch->code.data_bytes == BCH_LONG_BYTES ? LONG_POLYNOMIAL : SHORT_POLYNOMIAL;
	uint32_t value = 1;

	for (uint32_t i = 0; i < bch->order; i++) {
		bch->power[i] = bch->power[i + bch->order] = (uint16_t)value;
		bch->logarithm[value] = (uint16_t)i;
		value <<= 1;
		if (value > bch->order)
			value ^= polynomial;
	}
}

/*
 * The generator without its leading term. Its roots are the odd powers below 2 * strength and
 * their conjugates, which are distinct, but for power 129 in GF(2^14). That has only seven
 * conjugates, and taking each twice keeps the parity's length and does the code no harm.
 */
static void build_generator(const struct bch *bch, uint64_t *generator)
{
	uint16_t terms[MAX_PARITY_BITS + 1] = { 1 }; /* highest first */
	uint32_t degree = 0;

	for (uint32_t odd = 1; odd < 2 * bch->code.strength; odd += 2) {
		for (uint32_t conjugate = 0; conjugate < bch_field_bits(bch->code); conjugate++) {
			const uint16_t root = bch->power[(odd << conjugate) % bch->order];

			for (uint32_t i = ++degree; i > 0; i--)
				terms[i] ^= multiply(bch, terms[i - 1], root);
		}
	}
	for (uint32_t i = 0; i < degree; i++)
		generator[i / 64] |= (uint64_t)terms[i + 1] << (63 - i % 64);
}

/*
 * Shifts a polynomial of `count` words up by `bits`, and adds `addend`, which in GF(2) is an XOR.
 */
static void shift_and_add(uint64_t *words, uint32_t count, uint32_t bits, const uint64_t *addend)
{
	uint32_t i = 0;

	for (; i + 1 < count; i++)
		words[i] = (words[i] << bits | words[i + 1] >> (64 - bits)) ^ addend[i];
	words[i] = words[i] << bits ^ addend[i];
}

/* Fills the table that lets bch_encode() divide a byte at a time, as a table-driven CRC does. */
static void build_remainders(struct bch *bch)
{
	static const uint64_t zero[MAX_WORDS];
	uint64_t generator[MAX_WORDS] = { 0 };

	build_generator(bch, generator);
	for (size_t byte = 0; byte < 256; byte++) {
		uint64_t *remainder = &bch->remainders[byte * bch->words];

		remainder[0] = (uint64_t)byte << 56;
		for (int bit = 0; bit < 8; bit++)
			shift_and_add(remainder, bch->words, 1,
				      remainder[0] >> 63 ? generator : zero);
	}
}

struct bch *bch_create(struct bch_code code)
{
	const uint32_t words = (bch_parity_bits(code) + 63) / 64;
	struct bch *bch = calloc(1, sizeof(*bch) + sizeof(uint64_t) * 256 * words);

	if (!bch)
		return NULL;
	bch->code = code;
	bch->order = (UINT32_C(1) << bch_field_bits(code)) - 1;
	bch->parity_bits = bch_parity_bits(code);
	bch->words = words;
	build_field(bch);
	build_remainders(bch);
	return bch;
}

void bch_destroy(struct bch *bch)
{
	free(bch);
}

/* The parity is the remainder of the data, moved up by the parity's length, over the generator. */
void bch_encode(const struct bch *bch, const uint8_t *data, uint8_t *parity)
{
	uint64_t remainder[MAX_WORDS] = { 0 };

	for (size_t i = 0; i < bch->code.data_bytes; i++) {
		const size_t top = (uint8_t)(remainder[0] >> 56 ^ (uint8_t)~data[i]);

		shift_and_add(remainder, bch->words, 8, &bch->remainders[top * bch->words]);
	}
	for (uint32_t i = 0; i < bch_parity_bytes(bch->code); i++)
		parity[i] = (uint8_t) ~(remainder[i / 8] >> (56 - 8 * (i % 8)));
}

/* syndromes[i] is the received word at the field's generator to the power i + 1. */
static void find_syndromes(const struct bch *bch, const uint8_t *data, const uint8_t *parity,
			   uint16_t *syndromes)
{
	uint8_t expected[BCH_MAX_PARITY_BYTES] = { 0 };

	bch_encode(bch, data, expected);
	for (uint32_t bit = 0; bit < bch->parity_bits; bit++) {
		const uint32_t place = bch->parity_bits - 1 - bit;

		if (!((expected[bit / 8] ^ parity[bit / 8]) & 0x80 >> bit % 8))
			continue;
		for (uint32_t i = 0; i < 2 * bch->code.strength; i += 2)
			syndromes[i] ^= bch->power[(i + 1) * place % bch->order];
	}
	/*
	 * In a binary code, the syndrome of an even power is the square of that of half the power.
	 */
	for (uint32_t i = 1; i < 2 * bch->code.strength; i += 2)
		syndromes[i] = multiply(bch, syndromes[i / 2], syndromes[i / 2]);
}

/* Berlekamp-Massey: finds the shortest recurrence that produces the syndromes. */
static void find_locator(const struct bch *bch, const uint16_t *syndromes, struct locator *locator)
{
	struct locator previous = { .terms = { 1 } };
	uint16_t previous_discrepancy = 1;
	uint32_t gap = 1;

	*locator = previous;
	for (uint32_t step = 0; step < 2 * bch->code.strength; step++, gap++) {
		uint16_t discrepancy = syndromes[step], scale;
		struct locator current;

		for (uint32_t i = 1; i <= locator->degree; i++)
			discrepancy ^= multiply(bch, locator->terms[i], syndromes[step - i]);
		if (!discrepancy)
			continue;
		current = *locator;
		scale = multiply(bch, discrepancy, inverse(bch, previous_discrepancy));
		for (uint32_t i = 0; i <= previous.degree; i++)
			locator->terms[i + gap] ^= multiply(bch, scale, previous.terms[i]);
		if (2 * current.degree <= step) {
			locator->degree = step + 1 - current.degree;
			previous = current;
			previous_discrepancy = discrepancy;
			gap = 0;
		}
	}
}

/*
 * The Chien search tries every bit of the codeword as a root of the locator. Returns false unless
 * there are as many roots as its degree, which means that too many bits were wrong.
 */
static bool find_places(const struct bch *bch, const struct locator *locator, uint32_t *places)
{
	const uint32_t length = 8 * bch->code.data_bytes + bch->parity_bits;
	uint32_t logarithms[BCH_MAX_STRENGTH], steps[BCH_MAX_STRENGTH], terms = 0, found = 0;

	/* One wrong bit is the common case, and its place follows directly, with no search. */
	if (locator->degree == 1 && locator->terms[1]) {
		places[0] = bch->logarithm[locator->terms[1]];
		return places[0] < length;
	}
	for (uint32_t i = 1; i <= locator->degree; i++) {
		if (locator->terms[i]) {
			logarithms[terms] = bch->logarithm[locator->terms[i]];
			steps[terms++] = i;
		}
	}
	for (uint32_t place = 0; place < length && found < locator->degree; place++) {
		uint16_t sum = 1;

		for (uint32_t i = 0; i < terms; i++) {
			sum ^= bch->power[logarithms[i]];
			logarithms[i] +=
				logarithms[i] < steps[i] ? bch->order - steps[i] : 0 - steps[i];
		}
		if (!sum)
			places[found++] = place;
	}
	return found == locator->degree;
}

int bch_decode(const struct bch *bch, uint8_t *data, const uint8_t *parity)
{
	uint16_t syndromes[MAX_SYNDROMES] = { 0 };
	uint32_t places[BCH_MAX_STRENGTH] = { 0 };
	struct locator locator;

	find_syndromes(bch, data, parity, syndromes);
	if (bytes_all(syndromes, sizeof(syndromes), 0))
		return 0;
	find_locator(bch, syndromes, &locator);
	if (locator.degree > bch->code.strength || !find_places(bch, &locator, places))
		return -EBADMSG;
	for (uint32_t i = 0; i < locator.degree; i++) {
		const uint32_t bit = 8 * bch->code.data_bytes + bch->parity_bits - 1 - places[i];

		if (bit < 8 * bch->code.data_bytes)
			data[bit / 8] ^= (uint8_t)(0x80 >> bit % 8);
	}
	return (int)locator.degree;
}
