#include "util/bitset.h"

#include <errno.h>

enum { WORD_BITS = 32 };

static size_t set_bytes(const struct bitset *set)
{
	return (set->limit / WORD_BITS + 1) * sizeof *set->words;
}

static uint32_t bit_of(uint32_t number)
{
	return UINT32_C(1) << number % WORD_BITS;
}

int bitset_init(struct bitset *set, struct heap *heap, uint32_t limit)
{
	*set = (struct bitset){ .limit = limit };
	set->words = heap_zalloc(heap, set_bytes(set));
	return set->words ? 0 : -ENOMEM;
}

void bitset_destroy(struct bitset *set, struct heap *heap)
{
	heap_free(heap, set->words, set_bytes(set));
}

bool bitset_has(const struct bitset *set, uint32_t number)
{
	return set->words[number / WORD_BITS] & bit_of(number);
}

void bitset_add(struct bitset *set, uint32_t number)
{
	set->count += !bitset_has(set, number);
	set->words[number / WORD_BITS] |= bit_of(number);
}

void bitset_remove(struct bitset *set, uint32_t number)
{
	set->count -= bitset_has(set, number);
	set->words[number / WORD_BITS] &= ~bit_of(number);
}

/* Looks at a word at a time, so that long runs of absent numbers are passed quickly. */
uint32_t bitset_next(const struct bitset *set, uint32_t from)
{
	for (uint32_t at = from; set->count && at < set->limit; at += WORD_BITS - at % WORD_BITS) {
		const uint32_t rest = set->words[at / WORD_BITS] >> at % WORD_BITS;

		if (rest)
			return at + (uint32_t)__builtin_ctz(rest);
	}
	return set->limit;
}
