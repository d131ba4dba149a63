/* Sending and receiving whole messages, for both ends of a peer's sockets. */
#ifndef MAFS_WIRE_H
#define MAFS_WIRE_H

#include <stdbool.h>
#include <stddef.h>

#include "mafs_protocol.h"

/* An order's settings. */
struct wire_settings {
	char *text;
	size_t bytes;
};

/* Both are false if the other end has gone. Any kind of descriptor will do. */
bool wire_send(int fd, const void *data, size_t bytes);
bool wire_receive(int fd, void *data, size_t bytes);

/* Of the results of two reads, the one that stands for both. */
int wire_worse_read(int a, int b);

/* Waits for an order. The caller frees `settings->text`. */
bool wire_receive_order(int fd, enum mafs_order_kind *kind, struct wire_settings *settings);
/* The first value of `name` after `previous`, which is an earlier result or NULL. NULL if none. */
char *wire_next(const struct wire_settings *settings, const char *name, const char *previous);
/* The first value, or "". */
const char *wire_text(const struct wire_settings *settings, const char *name);
/* The first value, or 0. */
uint64_t wire_number(const struct wire_settings *settings, const char *name);

#endif
