/* SPDX-License-Identifier: MIT */
/* The guest's end of the socket to the chips. */
#ifndef MAFS_LINK_H
#define MAFS_LINK_H

#include "mafs_protocol.h"

/*
 * Sends a request in the name of the current task, with `sent_bytes` of `buffer`, and puts what
 * comes back there. Returns the reply's result. It never sleeps, and the guest has one processor,
 * so two calls cannot mix. `buffer` must not be from vmalloc(), which the host may not have mapped.
 */
int mafs_link_call(struct mafs_request *request, void *buffer, size_t sent_bytes, u64 *busy_ns);

#endif
