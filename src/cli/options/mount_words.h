/*
 * Reads the comma list of -o, as it comes from a user, from mount(8) or from /etc/fstab. As in
 * mount(8), of two words that contradict each other the later wins. Each word becomes an option of
 * `args` under its own name, so "-o cache=1M" means the same as "--cache 1M".
 */
#ifndef MAFS_CLI_OPTIONS_MOUNT_WORDS_H
#define MAFS_CLI_OPTIONS_MOUNT_WORDS_H

#include "cli/options/args.h"

/* The words that give SELinux a label. Ends with NULL. */
extern const char *const mount_label_names[];

/*
 * Takes the value of one -o. It cuts `list` in place, and `args` points into it. Returns a status.
 */
int mount_words_take(struct args *args, char *list);
/*
 * Refuses a word that was not known, unless -s was given. Call it after the last option, since -s
 * may follow -o.
 */
int mount_words_check(const struct args *args);

#endif
