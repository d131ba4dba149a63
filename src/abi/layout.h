/*
 * Where the fields of the public structs lie in each revision, and copying between revisions.
 *
 * The rest of the library knows only the newest revision. A program that was built against an
 * earlier one enters through entries.c, which converts what it passes and what it gets back.
 *
 * Fields are only ever added at the end of a struct, so the Nth field is the same field in every
 * revision that has it. It may still move, when a struct or an array before it grows.
 */
#ifndef MAFS_ABI_LAYOUT_H
#define MAFS_ABI_LAYOUT_H

#include <stdbool.h>
#include <stddef.h>

/* The public headers, and enum abi_type with a name such as ABI_mafs_geometry for each struct. */
#include "abi_fields.h"

enum abi_kind {
	ABI_END,     /* follows the last field */
	ABI_PLAIN,   /* holds no public struct */
	ABI_NESTED,  /* a public struct, or an array of them */
	ABI_POINTER, /* to one public struct */
};

struct abi_field {
	size_t offset, bytes;
	enum abi_kind kind;
	enum abi_type type; /* of the struct that it holds or points to */
};

struct abi_struct {
	size_t bytes;
	const struct abi_field *fields;
};

struct abi_layout {
	unsigned revision;
	struct abi_struct structs[ABI_TYPES];
};

/* Joins two words after expanding them. */
#define ABI_JOIN(first, second) ABI_JOIN_WORDS(first, second)
#define ABI_JOIN_WORDS(first, second) first##second

/* The layout of the revision that a file is compiled for. table.c defines it. */
#define ABI_LAYOUT ABI_JOIN(abi_layout_, MAFS_REVISION)
extern const struct abi_layout ABI_LAYOUT;

/* Whether the struct, or one that it holds or points to, has grown since that revision. */
bool abi_has_grown(const struct abi_layout *old, enum abi_type type);

/* These copy the fields that both revisions have, and leave the rest of `to` as it is. */
void abi_copy_from_old(const struct abi_layout *old, enum abi_type type, void *to,
		       const void *from);
void abi_copy_to_old(const struct abi_layout *old, enum abi_type type, void *to, const void *from);

#endif
