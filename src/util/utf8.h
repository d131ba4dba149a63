/* UTF-8, a character at a time. */
#ifndef MAFS_UTIL_UTF8_H
#define MAFS_UTIL_UTF8_H

#include <stddef.h>
#include <stdint.h>

/* The length of the character that begins `text`, or 0 if that is not well formed. `bytes` > 0. */
size_t utf8_decode(const char *text, size_t bytes, uint32_t *code);
/* Writes up to four bytes, and returns their number. */
size_t utf8_encode(uint32_t code, char *text);

#endif
