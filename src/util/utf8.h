/* UTF-8, a character at a time. */
#ifndef MAFS_UTIL_UTF8_H
#define MAFS_UTIL_UTF8_H

#include <stddef.h>
#include <stdint.h>

/*
 * Decodes the first character of `text`, which must not be empty, and returns its length in bytes.
 * Returns 0 if it is cut short, longer than necessary, a surrogate or beyond Unicode.
 */
size_t utf8_decode(const char *text, size_t bytes, uint32_t *code);
/* Writes up to four bytes, and returns their number. */
size_t utf8_encode(uint32_t code, char *text);

#endif
