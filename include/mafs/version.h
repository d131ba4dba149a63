/* The release that these headers belong to, and the revision of their structs. */
#ifndef MAFS_VERSION_H
#define MAFS_VERSION_H

#define MAFS_VERSION_MAJOR 0
#define MAFS_VERSION_MINOR 1
#define MAFS_VERSION_PATCH 0

/* For #if: whether the headers are those of this release or a later one. */
#define MAFS_VERSION_AT_LEAST(major, minor, patch)                                                 \
	(MAFS_VERSION_MAJOR * 1000000L + MAFS_VERSION_MINOR * 1000L + MAFS_VERSION_PATCH >=        \
	 1000000L * (major) + 1000L * (minor) + (patch))

/*
 * Structs gain fields from one revision to the next, and the library serves every revision up to
 * its own. A program that wants later fields defines MAFS_REVISION before it includes a header, and
 * then zeroes every struct before filling it in. The default never changes, so that no source gets
 * a field that it does not know to set.
 */
#define MAFS_NEWEST_REVISION 4

#if !defined(MAFS_REVISION) && defined(__GNUC__)
#define MAFS_REVISION 2
#elif !defined(MAFS_REVISION)
#define MAFS_REVISION 1 /* the later ones need GNU C's way to name a symbol */
#endif

#if MAFS_REVISION < 1 || MAFS_REVISION > MAFS_NEWEST_REVISION
#error "These headers do not have that MAFS_REVISION."
#endif

/*
 * MAFS_REVISED marks a function that depends on the layout of a struct. Its symbol carries the
 * revision, as in mafs_mount_r2, which tells the library what layout the program has.
 */
#if MAFS_REVISION == 1
#define MAFS_REVISED(function)
#else
#define MAFS_REVISED(function) MAFS_SYMBOL(function, MAFS_REVISION)
#define MAFS_SYMBOL(function, revision) MAFS_SYMBOL_TEXT(function, revision)
#define MAFS_SYMBOL_TEXT(function, revision) __asm__(#function "_r" #revision)
#endif

#if defined(__GNUC__)
#define MAFS_API __attribute__((visibility("default")))
#else
#define MAFS_API
#endif

#endif
