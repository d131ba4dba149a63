// SPDX-License-Identifier: MIT
#include <linux/kernel.h>
#include <linux/ktime.h>
#include <linux/pid.h>
#include <linux/sched.h>
#include <linux/string.h>

#include "host.h"
#include "link.h"

/* With mafs gone there is nothing left to do, and a panic ends the guest. */
static size_t moved(long result)
{
	if (result <= 0)
		panic("mafs has closed the link");
	return result;
}

static void send_all(const void *data, size_t bytes)
{
	size_t done = 0;

	while (done < bytes)
		done += moved(mafs_host_write(MAFS_CHIPS_FD, data + done, bytes - done));
}

static void receive_all(void *data, size_t bytes)
{
	size_t done = 0;

	while (done < bytes)
		done += moved(mafs_host_read(MAFS_CHIPS_FD, data + done, bytes - done));
}

int mafs_link_call(struct mafs_request *request, void *buffer, size_t sent_bytes, u64 *busy_ns)
{
	struct mafs_reply reply;

	request->now_ns = ktime_get_ns();
	request->pid = task_tgid_nr(current);
	strscpy_pad(request->name, current->comm, sizeof(request->name));
	send_all(request, sizeof(*request));
	send_all(buffer, sent_bytes);
	receive_all(&reply, sizeof(reply));
	receive_all(buffer, reply.bytes);
	if (busy_ns)
		*busy_ns = reply.busy_ns;
	return reply.result;
}
