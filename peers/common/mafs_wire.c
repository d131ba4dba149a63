#include "mafs_wire.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

bool wire_send(int fd, const void *data, size_t bytes)
{
	for (const char *next = data; bytes;) {
		ssize_t sent = send(fd, next, bytes, MSG_NOSIGNAL);

		if (sent < 0 && errno == ENOTSOCK)
			sent = write(fd, next, bytes);
		if (sent < 0 && errno == EINTR)
			continue;
		if (sent <= 0)
			return false;
		next += sent;
		bytes -= (size_t)sent;
	}
	return true;
}

bool wire_receive(int fd, void *data, size_t bytes)
{
	for (char *next = data; bytes;) {
		const ssize_t received = read(fd, next, bytes);

		if (received < 0 && errno == EINTR)
			continue;
		if (received <= 0)
			return false;
		next += received;
		bytes -= (size_t)received;
	}
	return true;
}

int wire_worse_read(int a, int b)
{
	if (a == -EBADMSG || b == -EBADMSG)
		return -EBADMSG;
	if (a == -EUCLEAN || b == -EUCLEAN)
		return -EUCLEAN;
	return a > b ? a : b;
}

bool wire_receive_order(int fd, enum mafs_order_kind *kind, struct wire_settings *settings)
{
	struct mafs_order order;

	if (!wire_receive(fd, &order, sizeof(order)))
		return false;
	*kind = (enum mafs_order_kind)order.kind;
	settings->bytes = order.bytes;
	settings->text = calloc(1, settings->bytes + 1);
	if (settings->text && wire_receive(fd, settings->text, settings->bytes))
		return true;
	free(settings->text);
	return false;
}

char *wire_next(const struct wire_settings *settings, const char *name, const char *previous)
{
	const size_t length = strlen(name);
	size_t at = previous ? (size_t)(previous - settings->text) + strlen(previous) + 1 : 0;

	for (; at < settings->bytes; at += strlen(settings->text + at) + 1) {
		char *setting = settings->text + at;

		if (strncmp(setting, name, length) == 0 && setting[length] == '=')
			return setting + length + 1;
	}
	return NULL;
}

const char *wire_text(const struct wire_settings *settings, const char *name)
{
	const char *value = wire_next(settings, name, NULL);

	return value ? value : "";
}

uint64_t wire_number(const struct wire_settings *settings, const char *name)
{
	return strtoull(wire_text(settings, name), NULL, 10);
}
