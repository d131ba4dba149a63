/* What is special about the Linux guest: how it is booted, and what its commands inherit. */
#ifndef MAFS_PEERS_GUEST_H
#define MAFS_PEERS_GUEST_H

#include <stdio.h>

#include "peers/peer.h"
#include "peers/process.h"

/* Boots the kernel, as process_start() would. Its standard output and error are its log. */
pid_t guest_start(const struct peer_options *options, const int fds[PROCESS_FDS]);
/* Writes the settings that run `words` in `cwd` as this process would run them. */
void guest_describe_command(FILE *settings, const char *const *words, const char *cwd);
/* Finds the line of the kernel's log that best explains a failure. It may be empty. */
void guest_find_complaint(int log, char *line, size_t bytes);

#endif
