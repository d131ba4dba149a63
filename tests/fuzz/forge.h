/*
 * Turns a fuzzer's input into a hostile volume.
 *
 * The first byte picks a specimen. Each six bytes after it are one edit: the kind of page, which of
 * them, two bytes of offset, an action and a value. Then every checksum is made right again, from
 * the file data up to the master record, so that the edits are believed.
 */
#ifndef TESTS_FUZZ_FORGE_H
#define TESTS_FUZZ_FORGE_H

#include "fuzz/flash.h"

enum { FORGE_EDIT_BYTES = 6 };

enum page_kind { PAGE_NODE, PAGE_ROOT, PAGE_TRANSACTION, PAGE_OTHER, PAGE_LABEL, PAGE_KINDS };

/* Of a page that is programmed. */
enum page_kind forge_kind_of(const struct fuzzed_flash *flash, uint32_t page);
/* The caller frees the result. */
struct fuzzed_flash *forge(const uint8_t *data, size_t bytes);

#endif
