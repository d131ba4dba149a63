/* Words as a shell must be given them. */
#ifndef MAFS_TEXT_QUOTE_H
#define MAFS_TEXT_QUOTE_H

#include <stdbool.h>
#include <stdio.h>

bool quote_is_needed(const char *word);
/* In single quotes, if it needs them. */
void quote_print(const char *word, FILE *out);

#endif
