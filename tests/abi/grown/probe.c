/*
 * Nothing in the core reads the fields that grow.awk adds. This stands before its mafs_format() and
 * does: each must be zero, whatever an earlier program had in its padding or after its structs.
 */
#include <errno.h>
#include <mafs/mafs.h>

#define NEWEST(prefix) JOIN(prefix##mafs_format_r, MAFS_NEWEST_REVISION)
#define JOIN(first, second) JOIN_WORDS(first, second)
#define JOIN_WORDS(first, second) first##second

#define IS_SET(pointer) ((pointer) && ((pointer)->grown_byte || (pointer)->grown_word))

__typeof__(mafs_format) NEWEST(__real_), NEWEST(__wrap_);

int NEWEST(__wrap_)(const struct mafs_array *array, const struct mafs_format_options *options,
		    struct mafs_message *why)
{
	bool garbage = IS_SET(array) || IS_SET(options) ||
		       (options && (IS_SET(options->time) || IS_SET(options->allocator)));

	for (uint32_t i = 0; i < array->count && i < MAFS_MAX_CHIPS; i++) {
		const struct mafs_mtd *chip = &array->chips[i];

		garbage = garbage || chip->grown_byte || chip->grown_word ||
			  IS_SET(chip->functions) || chip->geometry.grown_byte ||
			  chip->geometry.grown_word;
	}
	return garbage ? -EPROTO : NEWEST(__real_)(array, options, why);
}
