/* A plug-in's life: it mounts, serves FUSE, and does what mafs orders in between. */
#include <errno.h>
#include <fcntl.h>
#include <linux/fuse.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "mafs_chips.h"
#include "mafs_wire.h"

struct service {
	const struct mafs_plugin *plugin;
	struct fuse *fuse;            /* with the interface by path */
	struct fuse_session *session; /* NULL unless the directory is mounted */
	struct fuse_buf request;
	bool has_volume;
};

static struct mafs_answer answer;

int mafs_plugin_fail(int error, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	vsnprintf(answer.reason, sizeof(answer.reason), format, values);
	va_end(values);
	return error;
}

static int mount_directory(struct service *service, const char *dir)
{
	const struct mafs_plugin *plugin = service->plugin;
	char *words[] = { "plug-in", "-odefault_permissions,subtype=mafs-plugin" };
	struct fuse_args args = FUSE_ARGS_INIT(2, words);
	struct fuse_session *session = NULL;

	if (plugin->inode_operations)
		session = fuse_session_new(&args, plugin->inode_operations,
					   sizeof(*plugin->inode_operations), NULL);
	else if ((service->fuse =
			  fuse_new(&args, plugin->operations, sizeof(*plugin->operations), NULL)))
		session = fuse_get_session(service->fuse);
	fuse_opt_free_args(&args);
	if (!session || fuse_session_mount(session, dir))
		return mafs_plugin_fail(-EIO, "FUSE cannot mount on %s", dir);
	/* A request that poll() saw may be withdrawn before it is read. */
	fcntl(fuse_session_fd(session), F_SETFL, O_NONBLOCK);
	service->session = session;
	return 0;
}

static int mount(struct service *service, const struct wire_settings *settings)
{
	struct mafs_plugin_mount how = { .options = wire_text(settings, "options"),
					 .blank = wire_number(settings, "blank") };
	int error = chips_describe(&how.device);

	if (!error)
		error = service->plugin->mount(&how);
	service->has_volume = !error;
	return error ? error : mount_directory(service, wire_text(settings, "dir"));
}

/* False if the kernel had no request. */
static bool serve_request(struct service *service)
{
	const int bytes = fuse_session_receive_buf(service->session, &service->request);

	if (bytes <= 0)
		return false;
	if (!(service->request.flags & FUSE_BUF_IS_FD))
		chips_work_for(((const struct fuse_in_header *)service->request.mem)->pid);
	fuse_session_process_buf(service->session, &service->request);
	chips_work_for(0);
	return true;
}

/* The kernel tells of a closed file only after close() has returned. */
static void catch_up(struct service *service)
{
	while (service->session && serve_request(service))
		continue;
}

static int unmount(struct service *service)
{
	const struct mafs_plugin *plugin = service->plugin;

	fuse_session_unmount(service->session);
	if (service->fuse)
		fuse_destroy(service->fuse);
	else
		fuse_session_destroy(service->session);
	service->session = NULL;
	service->has_volume = false;
	return plugin->unmount ? plugin->unmount() : plugin->flush();
}

static int obey(struct service *service, enum mafs_order_kind kind,
		const struct wire_settings *settings)
{
	catch_up(service);
	if (kind == MAFS_ORDER_MOUNT && !service->session)
		return mount(service, settings);
	if (kind == MAFS_ORDER_FLUSH && service->session)
		return service->plugin->flush();
	if (kind == MAFS_ORDER_UNMOUNT && service->session)
		return unmount(service);
	return -ENOSYS;
}

/* False when mafs has gone. */
static bool serve_order(struct service *service)
{
	struct wire_settings settings;
	enum mafs_order_kind kind;

	if (!wire_receive_order(MAFS_ORDERS_FD, &kind, &settings))
		return false;
	answer = (struct mafs_answer){ 0 };
	answer.result = obey(service, kind, &settings);
	free(settings.text);
	if (service->has_volume && service->plugin->space)
		service->plugin->space(&answer.capacity_bytes, &answer.free_bytes);
	return wire_send(MAFS_ORDERS_FD, &answer, sizeof(answer));
}

int mafs_plugin_main(const struct mafs_plugin *plugin)
{
	struct service service = { .plugin = plugin };

	/* fusermount3 is not to inherit them. */
	if (fcntl(MAFS_CHIPS_FD, F_SETFD, FD_CLOEXEC) ||
	    fcntl(MAFS_ORDERS_FD, F_SETFD, FD_CLOEXEC)) {
		fputs("This is a plug-in of mafs. Give its path to 'mafs run --fs'.\n", stderr);
		return EXIT_FAILURE;
	}
	for (bool ordered = true; ordered;) {
		const bool serving = service.session && !fuse_session_exited(service.session);
		struct pollfd watched[] = {
			{ MAFS_ORDERS_FD, POLLIN, 0 },
			{ serving ? fuse_session_fd(service.session) : -1, POLLIN, 0 },
		};

		poll(watched, 2, -1);
		if (watched[1].revents)
			serve_request(&service);
		if (watched[0].revents)
			ordered = serve_order(&service);
	}
	free(service.request.mem);
	return EXIT_SUCCESS;
}
