/*
 * Small arithmetic, hashing, and the one random generator. The generator is seeded and the same on
 * every machine, so that a run can be repeated exactly. It is not fit for secrets.
 */
#ifndef MAFS_UTIL_NUMBER_H
#define MAFS_UTIL_NUMBER_H

#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define KIB UINT64_C(1024)
#define MIB (1024 * KIB)

static inline uint32_t min_u32(uint32_t a, uint32_t b)
{
	return a < b ? a : b;
}

static inline uint32_t max_u32(uint32_t a, uint32_t b)
{
	return a > b ? a : b;
}

static inline uint64_t min_u64(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

static inline uint64_t max_u64(uint64_t a, uint64_t b)
{
	return a > b ? a : b;
}

/* a - b, or 0 if b is larger. */
static inline uint64_t excess(uint64_t a, uint64_t b)
{
	return a > b ? a - b : 0;
}

static inline uint64_t divide_up(uint64_t value, uint64_t unit)
{
	return value / unit + (value % unit != 0);
}

/* SplitMix64's output function: every bit of the result depends on every bit of `x`. */
static inline uint64_t mix64(uint64_t x)
{
	x = (x ^ x >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
	x = (x ^ x >> 27) * UINT64_C(0x94d049bb133111eb);
	return x ^ x >> 31;
}

/* FNV-1a from `seed`, mixed. It is for tables in memory, and is no part of any format. */
static inline uint64_t hash_text(uint64_t seed, const char *text, size_t bytes)
{
	uint64_t hash = seed;

	for (size_t at = 0; at < bytes; at++)
		hash = (hash ^ (uint8_t)text[at]) * UINT64_C(0x100000001b3);
	return mix64(hash);
}

/* SplitMix64. Any value is a good seed for *state. */
static inline uint64_t random_next(uint64_t *state)
{
	return mix64(*state += UINT64_C(0x9e3779b97f4a7c15));
}

/* `limit` must not be 0. The bias of the remainder is negligible for limits far below 2^64. */
static inline uint64_t random_below(uint64_t *state, uint64_t limit)
{
	return random_next(state) % limit;
}

#endif
