#include "nand/bch.h"
#include "nand/rig.h"
#include "util/bytes.h"

struct codeword {
	uint8_t bytes[BCH_LONG_BYTES + BCH_MAX_PARITY_BYTES];
};

static struct codeword random_codeword(const struct bch *bch, struct bch_code code,
				       uint64_t *random)
{
	struct codeword word = { 0 };

	for (size_t i = 0; i < code.data_bytes; i++)
		word.bytes[i] = (uint8_t)random_next(random);
	bch_encode(bch, word.bytes, word.bytes + code.data_bytes);
	return word;
}

static uint32_t codeword_bits(struct bch_code code)
{
	return 8 * code.data_bytes + bch_parity_bits(code);
}

static struct codeword with_flips(const struct codeword *sent, struct bch_code code, uint32_t flips,
				  uint64_t *random)
{
	struct codeword word = *sent;

	while (flips) {
		const uint64_t bit = random_below(random, codeword_bits(code));
		const uint8_t mask = 0x80 >> bit % 8;

		if (!((word.bytes[bit / 8] ^ sent->bytes[bit / 8]) & mask)) {
			word.bytes[bit / 8] ^= mask;
			flips--;
		}
	}
	return word;
}

static int decode(const struct bch *bch, struct bch_code code, struct codeword *word)
{
	return bch_decode(bch, word->bytes, word->bytes + code.data_bytes);
}

static void assert_every_strength_corrects(uint32_t data_bytes, uint32_t most_strength)
{
	uint64_t random = unit_seed(1);

	for (uint32_t strength = 1; strength <= most_strength; strength++) {
		const struct bch_code code = { data_bytes, strength };
		struct bch *bch = bch_create(code);

		for (uint32_t round = 0; round < (strength <= 16 ? 3 * strength : 2); round++) {
			const uint32_t flips = strength - round % (strength + 1);
			const struct codeword sent = random_codeword(bch, code, &random);
			struct codeword word = with_flips(&sent, code, flips, &random);

			assert_int_equal(decode(bch, code, &word), flips);
			assert_memory_equal(word.bytes, sent.bytes, code.data_bytes);
		}
		bch_destroy(bch);
	}
}

static void every_strength_corrects_up_to_its_number_of_bits(void **state)
{
	(void)state;
	assert_every_strength_corrects(512, 64);
	assert_every_strength_corrects(1024, 128);
}

static void an_erased_sector_is_a_codeword_and_any_bit_of_it_is_corrected(void **state)
{
	const struct bch_code code = { BCH_SHORT_BYTES, 4 };
	struct bch *bch = bch_create(code);
	struct codeword word;

	(void)state;
	memset(&word, 0xff, sizeof(word));
	assert_int_equal(decode(bch, code, &word), 0);
	for (uint32_t bit = 0; bit < codeword_bits(code); bit++) {
		memset(&word, 0xff, sizeof(word));
		word.bytes[bit / 8] ^= 0x80 >> bit % 8;
		assert_int_equal(decode(bch, code, &word), 1);
		assert_true(bytes_all(word.bytes, code.data_bytes, 0xff));
	}
	bch_destroy(bch);
}

/* How many of 500 sectors with too many flips were taken for another codeword. */
static int miscorrections(uint32_t strength, uint64_t *random)
{
	const struct bch_code code = { BCH_SHORT_BYTES, strength };
	struct bch *bch = bch_create(code);
	int count = 0;

	for (uint32_t round = 0; round < 500; round++) {
		const struct codeword sent = random_codeword(bch, code, random);
		struct codeword word = with_flips(&sent, code, strength + 1 + round % 9, random);
		const int result = decode(bch, code, &word);

		assert_true(result == -EBADMSG || (result >= 0 && result <= (int)strength));
		if (result >= 0)
			assert_memory_not_equal(word.bytes, sent.bytes, code.data_bytes);
		count += result >= 0;
	}
	bch_destroy(bch);
	return count;
}

/* Theory: the words within reach of a codeword are 12.6% of all at strength 2, and 0.27% at 4. */
static void beyond_its_strength_the_code_errs_as_often_as_theory_says(void **state)
{
	uint64_t random = unit_seed(2);

	(void)state;
	assert_in_range(miscorrections(2, &random), 30, 100);
	assert_in_range(miscorrections(4, &random), 0, 10);
	assert_int_equal(miscorrections(12, &random), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_strength_corrects_up_to_its_number_of_bits),
		cmocka_unit_test(an_erased_sector_is_a_codeword_and_any_bit_of_it_is_corrected),
		cmocka_unit_test(beyond_its_strength_the_code_errs_as_often_as_theory_says),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
