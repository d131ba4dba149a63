/*
 * The additions to a format that one volume uses, as three words of flags.
 *
 * A flag is set when its feature is first used, and never just because a release knows it. So a
 * volume that uses nothing new stays open to every earlier release.
 */
#ifndef MAFS_UTIL_FEATURES_H
#define MAFS_UTIL_FEATURES_H

#include <stdbool.h>
#include <stdint.h>

struct features {
	uint32_t read;     /* a release that does not know one of these must refuse the volume */
	uint32_t write;    /* it may read the volume, but must not write */
	uint32_t optional; /* it may read and write, and keeps the flag */
};

static inline struct features features_join(struct features a, struct features b)
{
	return (struct features){ a.read | b.read, a.write | b.write, a.optional | b.optional };
}

/* The flags of `used` that `known` lacks. */
static inline struct features features_beyond(struct features used, struct features known)
{
	return (struct features){ used.read & ~known.read, used.write & ~known.write,
				  used.optional & ~known.optional };
}

static inline bool features_any(struct features features)
{
	return features.read || features.write || features.optional;
}

#endif
