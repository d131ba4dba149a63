/*
 * The list of -o, read as mount(8) reads it: of two words that contradict each other, the later
 * wins. Each word becomes an option of `args`, under its own name.
 */
#ifndef MAFS_CLI_OPTIONS_MOUNT_WORDS_H
#define MAFS_CLI_OPTIONS_MOUNT_WORDS_H

#include "cli/options/args.h"

/* The words that give SELinux a label. Ends with NULL. */
extern const char *const mount_label_names[];

/* Cuts `list` in place. These return a status. */
int mount_words_take(struct args *args, char *list);
/* After the last option, since -s may follow -o: refuses a word that was not known. */
int mount_words_check(const struct args *args);

#endif
