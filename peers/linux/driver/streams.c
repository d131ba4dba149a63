// SPDX-License-Identifier: MIT
/*
 * Descriptors of the host as devices of the guest: /dev/mafs-orders for init, and the command's
 * standard streams. Bytes pass unchanged, and the end of the input arrives as it does on the host.
 */
#include <asm/ioctls.h>
#include <linux/delay.h>
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/poll.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/termios.h>
#include <linux/time-internal.h>
#include <linux/uio.h>
#include <linux/workqueue.h>

#include "host.h"
#include "mafs_protocol.h"

enum { PIECE_BYTES = 16384, WATCH_MS = 10 };

struct stream {
	struct miscdevice device;
	int fd;
	wait_queue_head_t readers;
	struct delayed_work watch;
};

static struct stream streams[] = {
	{ .device.name = "mafs-orders", .fd = MAFS_ORDERS_FD },
	{ .device.name = "mafs-stdin", .fd = MAFS_GUEST_STREAMS_FD },
	{ .device.name = "mafs-stdout", .fd = MAFS_GUEST_STREAMS_FD + 1 },
	{ .device.name = "mafs-stderr", .fd = MAFS_GUEST_STREAMS_FD + 2 },
};

static struct stream *stream_of(const struct file *file)
{
	return container_of(file->private_data, struct stream, device);
}

/*
 * A reader sleeps for WATCH_MS between two looks. On the virtual clock that takes no real time, so
 * the look itself waits as long, and the guest's clock keeps pace with the host's.
 */
static bool becomes_readable(const struct stream *stream)
{
	return mafs_host_readable(stream->fd, time_travel_mode == TT_MODE_OFF ? 0 : WATCH_MS);
}

/* Nothing may happen in the guest between two orders, so that read stops all of it. */
static int wait_for_input(const struct file *file)
{
	const struct stream *stream = stream_of(file);

	if (stream->fd == MAFS_ORDERS_FD)
		return 0;
	if (file->f_flags & O_NONBLOCK)
		return mafs_host_readable(stream->fd, 0) ? 0 : -EAGAIN;
	while (!becomes_readable(stream)) {
		msleep_interruptible(WATCH_MS);
		if (signal_pending(current))
			return -ERESTARTSYS;
	}
	return 0;
}

static ssize_t stream_read(struct kiocb *call, struct iov_iter *to)
{
	const size_t bytes = min_t(size_t, iov_iter_count(to), PIECE_BYTES);
	ssize_t result = wait_for_input(call->ki_filp);
	void *piece;

	if (result)
		return result;
	piece = kmalloc(bytes, GFP_KERNEL);
	if (!piece)
		return -ENOMEM;
	result = mafs_host_read(stream_of(call->ki_filp)->fd, piece, bytes);
	if (result > 0 && copy_to_iter(piece, result, to) != result)
		result = -EFAULT;
	kfree(piece);
	return result;
}

static ssize_t stream_write(struct kiocb *call, struct iov_iter *from)
{
	void *piece = kmalloc(min_t(size_t, iov_iter_count(from), PIECE_BYTES), GFP_KERNEL);
	ssize_t total = 0, result = piece ? 0 : -ENOMEM;

	while (result >= 0 && iov_iter_count(from)) {
		const size_t bytes = copy_from_iter(piece, PIECE_BYTES, from);

		result = bytes ? mafs_host_write(stream_of(call->ki_filp)->fd, piece, bytes)
			       : -EFAULT;
		if (result >= 0) {
			iov_iter_revert(from, bytes - result);
			total += result;
		}
	}
	kfree(piece);
	if (result == -EPIPE)
		send_sig(SIGPIPE, current, 0);
	return total ? total : result;
}

static void watch(struct work_struct *work)
{
	struct stream *stream = container_of(to_delayed_work(work), struct stream, watch);

	if (becomes_readable(stream))
		wake_up_interruptible(&stream->readers);
	else if (wq_has_sleeper(&stream->readers))
		schedule_delayed_work(&stream->watch, msecs_to_jiffies(WATCH_MS));
}

static __poll_t stream_poll(struct file *file, poll_table *table)
{
	struct stream *stream = stream_of(file);

	poll_wait(file, &stream->readers, table);
	if (mafs_host_readable(stream->fd, 0))
		return EPOLLIN | EPOLLRDNORM | EPOLLOUT | EPOLLWRNORM;
	if (poll_requested_events(table) & EPOLLIN)
		schedule_delayed_work(&stream->watch, msecs_to_jiffies(WATCH_MS));
	return EPOLLOUT | EPOLLWRNORM;
}

static loff_t stream_seek(struct file *file, loff_t offset, int whence)
{
	return mafs_host_seek(stream_of(file)->fd, offset, whence);
}

/* These are enough for isatty(), for line editing, and for a program that fills the screen. */
static long stream_ioctl(struct file *file, unsigned int command, unsigned long argument)
{
	const int fd = stream_of(file)->fd;
	void __user *user = (void __user *)argument;
	union {
		struct termios modes;
		struct winsize size;
	} value;
	const size_t bytes = command == TIOCGWINSZ ? sizeof(value.size) : sizeof(value.modes);
	int error;

	switch (command) {
	case TCGETS:
	case TIOCGWINSZ:
		error = mafs_host_ioctl(fd, command, &value);
		return !error && copy_to_user(user, &value, bytes) ? -EFAULT : error;
	case TCSETS:
	case TCSETSW:
	case TCSETSF:
		return copy_from_user(&value, user, bytes) ? -EFAULT
							   : mafs_host_ioctl(fd, command, &value);
	default:
		return -ENOTTY;
	}
}

static const struct file_operations stream_operations = {
	.read_iter = stream_read,
	.write_iter = stream_write,
	.splice_write = iter_file_splice_write,
	.poll = stream_poll,
	.llseek = stream_seek,
	.unlocked_ioctl = stream_ioctl,
};

static int __init streams_init(void)
{
	struct stream *stream;
	int error = 0;

	for (stream = streams; stream < streams + ARRAY_SIZE(streams) && !error; stream++) {
		init_waitqueue_head(&stream->readers);
		INIT_DELAYED_WORK(&stream->watch, watch);
		stream->device.minor = MISC_DYNAMIC_MINOR;
		stream->device.fops = &stream_operations;
		stream->device.mode = stream->fd == MAFS_ORDERS_FD ? 0600 : 0666;
		error = misc_register(&stream->device);
	}
	return error;
}
device_initcall(streams_init);
