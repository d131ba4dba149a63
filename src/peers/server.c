#include "peers/server.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "mafs_wire.h"
#include "util/clock.h"

struct server {
	int fd, hold_fd;
	enum server_time time;
	uint64_t started_ns;
	pthread_t thread;
	pthread_mutex_t lock; /* guards the next six */
	bool holds_writes, stopping;
	uint32_t held_writes;
	struct proxy proxy;
	uint64_t first_data_ns;
	bool broke_protocol;
	pthread_cond_t let_go;
	struct mafs_request request;
	/* Side by side, so that one call sends both. */
	struct {
		struct mafs_reply reply;
		uint8_t buffer[MAFS_REQUEST_MAX_BYTES];
	} out;
};

static bool receive(struct server *server)
{
	size_t bytes = 0;

	if (!wire_receive(server->fd, &server->request, sizeof(server->request)))
		return false;
	if (proxy_payload_bytes(&server->proxy, &server->request, &bytes))
		return wire_receive(server->fd, server->out.buffer, bytes);
	pthread_mutex_lock(&server->lock);
	server->broke_protocol = true;
	pthread_mutex_unlock(&server->lock);
	return false;
}

/* False if the server was stopped meanwhile, and the request must never reach the chips. */
static bool hold(struct server *server)
{
	pthread_mutex_lock(&server->lock);
	if (server->holds_writes)
		server->held_writes = proxy_write_count(&server->proxy, &server->request);
	if (server->held_writes)
		eventfd_write(server->hold_fd, 1);
	while (server->held_writes && !server->stopping)
		pthread_cond_wait(&server->let_go, &server->lock);
	const bool goes_on = !server->stopping;

	pthread_mutex_unlock(&server->lock);
	return goes_on;
}

static uint64_t chips_now_ns(const struct server *server)
{
	if (server->time == SERVER_MODEL_TIME)
		return 0;
	if (server->time == SERVER_GUEST_TIME)
		return server->request.now_ns;
	return clock_now_ns() - server->started_ns;
}

static void carry_out(struct server *server)
{
	const struct proxy_figures *figures = &server->proxy.figures;

	pthread_mutex_lock(&server->lock);
	server->out.reply = proxy_serve(&server->proxy, &server->request, chips_now_ns(server),
					server->out.buffer);
	if (!server->first_data_ns && (figures->bytes_read || figures->bytes_written))
		server->first_data_ns = clock_now_ns();
	pthread_mutex_unlock(&server->lock);
}

static void wait_for_chips(const struct server *server)
{
	const struct timespec done = clock_timespec(server->started_ns + server->proxy.free_ns);

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &done, NULL) == EINTR)
		continue;
}

static void *serve(void *context)
{
	struct server *server = context;

	/* The default timer slack, 50 us, is twice the time of a read. */
	prctl(PR_SET_TIMERSLACK, 1UL);
	while (receive(server) && hold(server)) {
		carry_out(server);
		if (server->time == SERVER_REAL_TIME)
			wait_for_chips(server);
		if (!wire_send(server->fd, &server->out,
			       sizeof(server->out.reply) + server->out.reply.bytes))
			break;
	}
	shutdown(server->fd, SHUT_RDWR);
	return NULL;
}

static void release(struct server *server)
{
	pthread_mutex_destroy(&server->lock);
	pthread_cond_destroy(&server->let_go);
	close(server->fd);
	if (server->hold_fd >= 0)
		close(server->hold_fd);
	free(server);
}

int server_start(int fd, struct proxy proxy, enum server_time time, struct server **server)
{
	struct server *made = calloc(1, sizeof(*made));

	if (!made) {
		close(fd);
		return -ENOMEM;
	}
	made->fd = fd;
	made->time = time;
	made->started_ns = clock_now_ns();
	made->proxy = proxy;
	pthread_mutex_init(&made->lock, NULL);
	pthread_cond_init(&made->let_go, NULL);
	made->hold_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	const int error =
		made->hold_fd < 0 ? errno : pthread_create(&made->thread, NULL, serve, made);

	if (error)
		release(made);
	else
		*server = made;
	return -error;
}

void server_stop(struct server *server)
{
	if (!server)
		return;
	pthread_mutex_lock(&server->lock);
	server->stopping = true;
	pthread_cond_signal(&server->let_go);
	pthread_mutex_unlock(&server->lock);
	shutdown(server->fd, SHUT_RDWR);
	pthread_join(server->thread, NULL);
	release(server);
}

struct server_figures server_figures(struct server *server)
{
	pthread_mutex_lock(&server->lock);
	const struct server_figures figures = { server->proxy.figures, server->first_data_ns,
						server->broke_protocol };

	pthread_mutex_unlock(&server->lock);
	return figures;
}

void server_hold_writes(struct server *server)
{
	pthread_mutex_lock(&server->lock);
	server->holds_writes = true;
	pthread_mutex_unlock(&server->lock);
}

int server_hold_fd(const struct server *server)
{
	return server->hold_fd;
}

uint32_t server_held_writes(struct server *server)
{
	pthread_mutex_lock(&server->lock);
	const uint32_t count = server->held_writes;

	pthread_mutex_unlock(&server->lock);
	return count;
}

/* The thread touches neither the request nor the chips while it waits. */
int server_cut_copy(struct server *server, uint32_t nth, enum mafs_tear tear,
		    struct mafs_sim **copy)
{
	const struct mafs_sim_options options = { .clock = MAFS_CLOCK_VIRTUAL };
	const int error = mafs_sim_copy(server->proxy.sim, NULL, &options, copy, NULL);

	if (error)
		return error;
	struct proxy proxy = proxy_over(*copy, NULL);

	mafs_sim_power_cut(*copy, nth, tear);
	proxy_serve(&proxy, &server->request, 0, server->out.buffer);
	return 0;
}

void server_let_go(struct server *server)
{
	eventfd_t count = 0;

	pthread_mutex_lock(&server->lock);
	eventfd_read(server->hold_fd, &count);
	server->held_writes = 0;
	pthread_cond_signal(&server->let_go);
	pthread_mutex_unlock(&server->lock);
}
