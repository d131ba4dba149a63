/* A plug-in's requests to the chips. */
#include "mafs_chips.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "mafs_wire.h"

static struct mafs_device chips;
/* For whom the work is done. The name is looked up when the first request needs it. */
static struct {
	uint32_t pid;
	bool named;
	char name[MAFS_NAME_BYTES];
} caller;

/* Some pages of a read or a program, no more than one request takes. */
struct piece {
	struct mafs_request request;
	size_t data_offset, data_bytes, oob_offset, oob_bytes;
};

void chips_work_for(uint32_t pid)
{
	caller.pid = pid;
	caller.named = false;
}

static void name_caller(void)
{
	char path[32] = "/proc/self/comm";

	if (caller.pid)
		snprintf(path, sizeof(path), "/proc/%u/comm", (unsigned)caller.pid);
	const int fd = open(path, O_RDONLY | O_CLOEXEC);

	memset(caller.name, 0, sizeof(caller.name));
	if (fd >= 0 && read(fd, caller.name, sizeof(caller.name) - 1) > 0)
		caller.name[strcspn(caller.name, "\n")] = '\0';
	if (fd >= 0)
		close(fd);
	caller.named = true;
}

/* With mafs gone, so are the chips. */
static void must(bool moved)
{
	if (!moved)
		_exit(EXIT_FAILURE);
}

static void send_request(struct mafs_request request)
{
	if (!caller.named)
		name_caller();
	request.pid = caller.pid;
	memcpy(request.name, caller.name, sizeof(request.name));
	must(wire_send(MAFS_CHIPS_FD, &request, sizeof(request)));
}

static struct mafs_reply receive_reply(void)
{
	struct mafs_reply reply = { 0 };

	must(wire_receive(MAFS_CHIPS_FD, &reply, sizeof(reply)));
	return reply;
}

static int call(enum mafs_request_kind kind, uint32_t address, uint32_t count)
{
	send_request((struct mafs_request){ .kind = kind, .address = address, .count = count });
	return receive_reply().result;
}

int chips_describe(struct mafs_device *device)
{
	send_request((struct mafs_request){ .kind = MAFS_REQUEST_DESCRIBE });
	const struct mafs_reply reply = receive_reply();
	uint8_t later = 0;

	if (reply.bytes < sizeof(chips))
		return -EPROTO;
	must(wire_receive(MAFS_CHIPS_FD, &chips, sizeof(chips)));
	/* A later mafs may have more to say. */
	for (size_t left = reply.bytes - sizeof(chips); left; left--)
		must(wire_receive(MAFS_CHIPS_FD, &later, 1));
	*device = chips;
	return 0;
}

/* `whole` describes all the pages, of which `done` are behind us. */
static struct piece piece_of(struct mafs_request whole, uint32_t done)
{
	const size_t page_bytes = whole.parts & MAFS_PART_DATA ? chips.page_bytes : 0;
	const size_t oob_bytes = whole.parts & MAFS_PART_OOB ? chips.oob_bytes : 0;

	whole.address += done;
	whole.count -= done;
	if (whole.count > MAFS_REQUEST_MAX_PAGES)
		whole.count = MAFS_REQUEST_MAX_PAGES;
	return (struct piece){ whole, done * page_bytes, whole.count * page_bytes, done * oob_bytes,
			       whole.count * oob_bytes };
}

static uint32_t parts_of(const void *data, const void *oob)
{
	return (data ? MAFS_PART_DATA : 0U) | (oob ? MAFS_PART_OOB : 0U);
}

int mafs_chips_read(uint32_t page, uint32_t count, void *data, void *oob)
{
	const struct mafs_request whole = { .kind = MAFS_REQUEST_READ,
					    .parts = parts_of(data, oob),
					    .address = page,
					    .count = count };
	int result = 0;

	for (uint32_t done = 0; done < count; done += MAFS_REQUEST_MAX_PAGES) {
		const struct piece piece = piece_of(whole, done);

		send_request(piece.request);
		const struct mafs_reply reply = receive_reply();

		if (!reply.bytes && reply.result)
			return reply.result;
		if (data)
			must(wire_receive(MAFS_CHIPS_FD, (char *)data + piece.data_offset,
					  piece.data_bytes));
		if (oob)
			must(wire_receive(MAFS_CHIPS_FD, (char *)oob + piece.oob_offset,
					  piece.oob_bytes));
		result = wire_worse_read(result, reply.result);
	}
	return result;
}

int mafs_chips_program(uint32_t page, uint32_t count, const void *data, const void *oob)
{
	const struct mafs_request whole = { .kind = MAFS_REQUEST_PROGRAM,
					    .parts = parts_of(data, oob),
					    .address = page,
					    .count = count };
	int error = whole.parts ? 0 : -EINVAL;

	for (uint32_t done = 0; !error && done < count; done += MAFS_REQUEST_MAX_PAGES) {
		const struct piece piece = piece_of(whole, done);

		send_request(piece.request);
		if (data)
			must(wire_send(MAFS_CHIPS_FD, (const char *)data + piece.data_offset,
				       piece.data_bytes));
		if (oob)
			must(wire_send(MAFS_CHIPS_FD, (const char *)oob + piece.oob_offset,
				       piece.oob_bytes));
		error = receive_reply().result;
	}
	return error;
}

int mafs_chips_erase(uint32_t block)
{
	return call(MAFS_REQUEST_ERASE, block, 0);
}

int mafs_chips_is_bad(uint32_t block)
{
	return call(MAFS_REQUEST_IS_BAD, block, 0);
}

int mafs_chips_mark_bad(uint32_t block)
{
	return call(MAFS_REQUEST_MARK_BAD, block, 0);
}

void mafs_plugin_count_read(uint32_t bytes)
{
	call(MAFS_REQUEST_COUNT_READ, 0, bytes);
}

void mafs_plugin_count_written(uint32_t bytes)
{
	call(MAFS_REQUEST_COUNT_WRITTEN, 0, bytes);
}
