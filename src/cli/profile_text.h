/* A profile's file as plain text, however an editor or a PDF spelled it. */
#ifndef MAFS_CLI_PROFILE_TEXT_H
#define MAFS_CLI_PROFILE_TEXT_H

#include <stddef.h>
#include <stdint.h>

/*
 * Turns UTF-8, UTF-16 or Latin-1 into lower-case ASCII whose only control character is '\n'. Every
 * kind of space becomes ' ', of quote '"' and of micro 'u'; what has no such form becomes '?'.
 * `text` needs room for `bytes` + 1. Returns -EILSEQ if the data is not text.
 */
int profile_text_fold(const uint8_t *data, size_t bytes, char *text);

#endif
