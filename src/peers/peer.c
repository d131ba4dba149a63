#include "peers/peer.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "mafs_fill.h"
#include "mafs_wire.h"
#include "peers/guest.h"
#include "peers/settings.h"
#include "util/message.h"

struct peer {
	struct peer_options options;
	pid_t pid; /* 0 when there is no process */
	int orders, log;
	struct server *server;
	struct mafs_answer answer; /* the last */
};

/* An order that is being written. */
struct order {
	enum mafs_order_kind kind;
	FILE *settings;
	char *text;
	size_t bytes;
};

static enum server_time time_for(const struct peer_options *options)
{
	if (options->clock == MAFS_CLOCK_VIRTUAL)
		return options->program->guest ? SERVER_GUEST_TIME : SERVER_MODEL_TIME;
	return options->program->guest ? SERVER_GUEST_REAL_TIME : SERVER_REAL_TIME;
}

static pid_t start_process(const struct peer *peer, int chips, int orders)
{
	const struct peer_options *options = &peer->options;
	const int *streams = options->streams;

	if (options->program->guest)
		return guest_start(options, (const int[PROCESS_FDS]){ -1, peer->log, peer->log,
								      chips, orders, streams[0],
								      streams[1], streams[2] });
	/* Standard output is for the command and for the figures. */
	return process_start((const char *const[]){ options->program->path, NULL },
			     (const char *const *)environ,
			     (const int[PROCESS_FDS]){ -1, STDERR_FILENO, STDERR_FILENO, chips,
						       orders, -1, -1, -1 });
}

static int start(struct peer *peer)
{
	const struct peer_options *options = &peer->options;
	int chips[2], orders[2];

	peer->log = options->log >= 0 ? fcntl(options->log, F_DUPFD_CLOEXEC, 0)
				      : memfd_create("log", MFD_CLOEXEC);
	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, orders))
		return -errno;
	peer->orders = orders[0];
	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, chips)) {
		const int error = -errno;

		close(orders[1]);
		return error;
	}
	mafs_sim_power_on(options->sim, MAFS_CLOCK_VIRTUAL);
	const int error = server_start(chips[0], proxy_over(options->sim, options->trace),
				       time_for(options), &peer->server);
	const pid_t pid = error ? error : start_process(peer, chips[1], orders[1]);

	close(chips[1]);
	close(orders[1]);
	if (pid < 0)
		return pid;
	peer->pid = pid;
	return 0;
}

/*
 * The guest's kernel, its processes and our thread only ever take turns. That is much quicker on
 * one processor than across several, so they inherit this thread's present one.
 */
static int start_on_one_processor(struct peer *peer)
{
	const int processor = sched_getcpu();
	cpu_set_t all, one;

	if (processor < 0 || sched_getaffinity(0, sizeof(all), &all))
		return start(peer);
	CPU_ZERO(&one);
	CPU_SET((size_t)processor, &one);
	sched_setaffinity(0, sizeof(one), &one);
	const int error = start(peer);

	sched_setaffinity(0, sizeof(all), &all);
	return error;
}

static int explain(const struct peer *peer, int error, const char *reason, struct mafs_message *why)
{
	char line[MAFS_MESSAGE_BYTES] = "";

	if (peer->options.program->guest)
		guest_find_complaint(peer->log, line, sizeof(line));
	return message_set(why, error, *line ? "%s (%s)" : "%s%s", reason, line);
}

static int explain_end(struct peer *peer, struct mafs_message *why)
{
	const char *who = peer->options.program->guest ? "the guest" : "the plug-in";
	const int status = peer->pid ? process_end(peer->pid) : 0;
	char reason[128];

	peer->pid = 0;
	if (server_figures(peer->server).broke_protocol)
		snprintf(reason, sizeof(reason), "%s asked to program no pages, or too many", who);
	else if (WIFSIGNALED(status))
		snprintf(reason, sizeof(reason), "%s ended without an answer: %s", who,
			 strsignal(WTERMSIG(status)));
	else
		snprintf(reason, sizeof(reason), "%s ended without an answer, with exit status %d",
			 who, WEXITSTATUS(status));
	return explain(peer, -EPIPE, reason, why);
}

/* Takes the answer piece by piece, so that the wait for each can be given up. */
static int await_answer(struct peer *peer, struct mafs_message *why)
{
	struct mafs_answer *answer = &peer->answer;

	for (size_t done = 0; done < sizeof(*answer);) {
		if (!peer->options.wait(peer->options.context, peer->orders))
			return message_set(why, -EINTR, "interrupted");
		const ssize_t bytes =
			read(peer->orders, (char *)answer + done, sizeof(*answer) - done);

		if (bytes <= 0)
			return explain_end(peer, why);
		done += (size_t)bytes;
	}
	if (answer->result >= 0)
		return 0;
	answer->reason[sizeof(answer->reason) - 1] = '\0';
	/* The peer's own errno could be taken for one of those that mean something here. */
	return explain(peer, -EIO,
		       *answer->reason ? answer->reason : strerror(-(answer->result % 4096)), why);
}

/* If there is no memory, settings is NULL and give() fails. */
static FILE *begin(struct order *order, enum mafs_order_kind kind)
{
	*order = (struct order){ .kind = kind };
	order->settings = open_memstream(&order->text, &order->bytes);
	return order->settings;
}

static int give(struct peer *peer, struct order *order, struct mafs_message *why)
{
	if (!order->settings || fclose(order->settings)) {
		free(order->text);
		return message_set(why, -ENOMEM, "out of memory");
	}
	const struct mafs_order header = { order->kind, (uint32_t)order->bytes };
	const bool sent = wire_send(peer->orders, &header, sizeof(header)) &&
			  wire_send(peer->orders, order->text, order->bytes);

	free(order->text);
	return sent ? await_answer(peer, why) : explain_end(peer, why);
}

static int order_mount(struct peer *peer, struct mafs_message *why)
{
	const struct peer_options *options = &peer->options;
	struct order order;

	if (begin(&order, MAFS_ORDER_MOUNT)) {
		settings_add(order.settings, "dir", options->dir);
		settings_add(order.settings, "options", options->mount_options);
		settings_add_number(order.settings, "blank", options->blank);
		settings_add(order.settings, "fs", options->program->name);
		settings_add_number(order.settings, "uid", geteuid());
		settings_add_number(order.settings, "gid", getegid());
	}
	return give(peer, &order, why);
}

static dev_t device_of(const char *path)
{
	struct stat info;

	return stat(path, &info) ? 0 : info.st_dev;
}

int peer_mount(const struct peer_options *options, struct peer **peer, struct mafs_message *why)
{
	const dev_t before = device_of(options->dir);

	*peer = malloc(sizeof(**peer));
	if (!*peer)
		return message_set(why, -ENOMEM, "out of memory");
	**peer = (struct peer){ .options = *options, .orders = -1, .log = -1 };
	int error = options->program->guest ? start_on_one_processor(*peer) : start(*peer);

	if (error)
		return message_set(why, error, "it does not start: %s", strerror(-error));
	error = order_mount(*peer, why);
	/* Otherwise the command would run on the host's own disk, and seem to cost nothing. */
	if (!error && !options->program->guest && device_of(options->dir) == before)
		return message_set(why, -EIO, "the plug-in answered, but has mounted nothing");
	return error;
}

int peer_flush(struct peer *peer, struct mafs_message *why)
{
	struct order order;

	begin(&order, MAFS_ORDER_FLUSH);
	return give(peer, &order, why);
}

int peer_unmount(struct peer *peer, struct mafs_message *why)
{
	struct order order;

	begin(&order, MAFS_ORDER_UNMOUNT);
	return give(peer, &order, why);
}

void peer_destroy(struct peer *peer)
{
	if (!peer)
		return;
	if (peer->pid)
		process_end(peer->pid);
	server_stop(peer->server);
	if (peer->orders >= 0)
		close(peer->orders);
	if (peer->log >= 0)
		close(peer->log);
	free(peer);
}

struct server *peer_server(const struct peer *peer)
{
	return peer->server;
}

bool peer_is_gone(const struct peer *peer)
{
	return !peer->pid;
}

struct peer_figures peer_figures(struct peer *peer)
{
	struct peer_figures figures = { .served = server_figures(peer->server),
					.capacity_bytes = peer->answer.capacity_bytes,
					.free_bytes = peer->answer.free_bytes };

	if (peer->options.program->guest) {
		figures.guest_ns = peer->answer.now_ns;
		figures.served.proxy.counts_bytes = true;
	}
	return figures;
}

int peer_fill(struct peer *peer, uint64_t file_bytes, uint64_t seed, struct mafs_message *why)
{
	struct order order;

	if (!peer->options.program->guest) {
		const int error = fill_step(peer->options.dir, file_bytes, seed);

		return error ? message_set(why, -EIO, "%s", strerror(-error)) : 0;
	}
	if (begin(&order, MAFS_ORDER_FILL)) {
		settings_add_number(order.settings, "bytes", file_bytes);
		settings_add_number(order.settings, "seed", seed);
	}
	return give(peer, &order, why);
}

int peer_run(struct peer *peer, const char *const *words, const char *cwd, int *exit_status,
	     struct mafs_message *why)
{
	struct order order;

	if (begin(&order, MAFS_ORDER_RUN)) {
		guest_describe_command(order.settings, words, cwd);
		settings_add_number(order.settings, "alone", peer->options.alone);
	}
	const int error = give(peer, &order, why);

	if (!error)
		*exit_status = peer->answer.result;
	return error;
}

int peer_idle(struct peer *peer, uint64_t ms, struct mafs_message *why)
{
	struct order order;

	if (begin(&order, MAFS_ORDER_IDLE))
		settings_add_number(order.settings, "ms", ms);
	return give(peer, &order, why);
}
