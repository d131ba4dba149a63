#include "cli/crashtest/watch.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <poll.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "fuse/observer.h"
#include "text/status.h"
#include "util/number.h"

#if defined(__x86_64__)
#define OWN_ARCH AUDIT_ARCH_X86_64
#elif defined(__i386__)
#define OWN_ARCH AUDIT_ARCH_I386
#elif defined(__aarch64__)
#define OWN_ARCH AUDIT_ARCH_AARCH64
#elif defined(__arm__)
#define OWN_ARCH AUDIT_ARCH_ARM
#elif defined(__riscv) && __riscv_xlen == 64
#define OWN_ARCH AUDIT_ARCH_RISCV64
#else
#define OWN_ARCH 0
#endif

enum { MAX_WATCHED = 4, PROC_PATH_BYTES = 64 };

static const uint32_t sync_calls[] = { SYS_sync, SYS_syncfs };
static const uint32_t open_calls[] = {
	SYS_openat,
	SYS_openat2,
#ifdef SYS_open
	SYS_open,
	SYS_creat,
#endif
};

/* Filters the calling thread, and all that it starts. Returns the listener, or -1. */
static int install_filter(const uint32_t *calls, size_t count)
{
	/* The second flag has no effect here, but came after the means to let a call go on. */
	const unsigned flags = SECCOMP_FILTER_FLAG_NEW_LISTENER | SECCOMP_FILTER_FLAG_TSYNC_ESRCH;
	struct sock_filter code[MAX_WATCHED + 5] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, arch)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, OWN_ARCH, 0, (uint8_t)(count + 1)),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
	};
	struct sock_fprog program = { 3, code };

	for (size_t i = 0; i < count; i++)
		code[program.len++] = (struct sock_filter)BPF_JUMP(
			BPF_JMP | BPF_JEQ | BPF_K, calls[i], (uint8_t)(count - i), 0);
	code[program.len++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
	code[program.len++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_USER_NOTIF);
	long listener = syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, &program);

	if (listener < 0 && errno == EACCES && !prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
		listener = syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, &program);
	return (int)listener;
}

static bool is_below(const char *path, const char *dir)
{
	const size_t length = strlen(dir);

	return !strncmp(path, dir, length) && (!path[length] || path[length] == '/');
}

/* Whether a process's descriptor, or its working directory, is in the mount. */
static bool is_in_mount(const struct watch *watch, uint32_t pid, int fd)
{
	char link[PROC_PATH_BYTES], path[PATH_MAX] = "";

	if (fd == AT_FDCWD)
		snprintf(link, sizeof(link), "/proc/%u/cwd", pid);
	else
		snprintf(link, sizeof(link), "/proc/%u/fd/%d", pid, fd);
	return readlink(link, path, sizeof(path) - 1) > 0 && is_below(path, watch->dir);
}

static bool read_path(uint32_t pid, uint64_t address, char path[PATH_MAX])
{
	snprintf(path, PATH_MAX, "/proc/%u/mem", pid);
	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	const ssize_t bytes = fd < 0 ? -1 : pread(fd, path, PATH_MAX - 1, (off_t)address);

	if (fd >= 0)
		close(fd);
	path[bytes > 0 ? bytes : 0] = '\0';
	return bytes > 0;
}

/* What cannot be told counts as a write outside. */
static bool opens_outside(const struct watch *watch, const struct seccomp_notif *request)
{
	const struct seccomp_data *call = &request->data;
	const bool has_dir = call->nr == SYS_openat || call->nr == SYS_openat2;
	bool has_flags = call->nr == SYS_openat;
	char path[PATH_MAX];

#ifdef SYS_open
	has_flags |= call->nr == SYS_open;
#endif
	if (has_flags && !(call->args[has_dir + 1] & (O_ACCMODE | O_CREAT | O_TRUNC)))
		return false;
	if (!read_path(request->pid, call->args[has_dir], path) || strstr(path, "../"))
		return true;
	if (*path != '/')
		return !is_in_mount(watch, request->pid, has_dir ? (int)call->args[0] : AT_FDCWD);
	return !is_below(path, watch->dir) &&
	       (!is_below(path, "/dev") || is_below(path, "/dev/shm"));
}

static void answer(struct watch *watch, const struct seccomp_notif *request)
{
	struct seccomp_notif_resp response = { .id = request->id,
					       .flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE };

	if (watch->kind == WATCH_OPENS) {
		watch->writes_outside |= opens_outside(watch, request);
	} else if (request->data.nr == SYS_sync ||
		   is_in_mount(watch, request->pid, (int)request->data.args[0])) {
		struct crash_call call = { .kind = CRASH_SYNC, .ino = CRASH_ROOT };

		observer_name_process((pid_t)request->pid, call.process);
		session_collect_pages(watch->session);
		/* The host's own disks are left alone: their power is not cut. */
		response.flags = 0;
		response.error = relay_post(watch->relay, &call);
	}
	ioctl(watch->listener, SECCOMP_IOCTL_NOTIF_SEND, &response);
}

static void *listen_for_calls(void *context)
{
	struct watch *watch = context;
	struct pollfd fds[] = { { watch->listener, POLLIN, 0 }, { watch->stop_fd, POLLIN, 0 } };

	while (!fds[1].revents && !(fds[0].revents & ~POLLIN)) {
		struct seccomp_notif request = { 0 };

		if (poll(fds, COUNT_OF(fds), -1) > 0 && fds[0].revents & POLLIN &&
		    !ioctl(watch->listener, SECCOMP_IOCTL_NOTIF_RECV, &request))
			answer(watch, &request);
	}
	return NULL;
}

/* A filter cannot be taken off, so a thread is spent on starting the child. */
struct launch {
	struct watch *watch;
	struct child *child;
	const char *const *words;
	pthread_barrier_t filtered;
	int status;
};

static void *launch_child(void *context)
{
	struct launch *launch = context;

	launch->watch->listener = launch->watch->kind == WATCH_SYNCS
					  ? install_filter(sync_calls, COUNT_OF(sync_calls))
					  : install_filter(open_calls, COUNT_OF(open_calls));
	/* Between these two the listening thread is started, which must not inherit the filter. */
	pthread_barrier_wait(&launch->filtered);
	pthread_barrier_wait(&launch->filtered);
	if (launch->watch->active)
		launch->status = child_start(launch->child, launch->words);
	return NULL;
}

static void start_listening(struct watch *watch)
{
	if (watch->listener < 0)
		return;
	watch->stop_fd = eventfd(0, EFD_CLOEXEC);
	watch->active = watch->stop_fd >= 0 &&
			!pthread_create(&watch->thread, NULL, listen_for_calls, watch);
	if (watch->active)
		return;
	close(watch->listener);
	if (watch->stop_fd >= 0)
		close(watch->stop_fd);
}

int watch_start(struct watch *watch, struct child *child, const char *const *words)
{
	struct launch launch = { .watch = watch, .child = child, .words = words };
	pthread_t launcher;

	watch->dir = child->dir;
	pthread_barrier_init(&launch.filtered, NULL, 2);
	if (watch->kind && OWN_ARCH && !pthread_create(&launcher, NULL, launch_child, &launch)) {
		pthread_barrier_wait(&launch.filtered);
		start_listening(watch);
		pthread_barrier_wait(&launch.filtered);
		pthread_join(launcher, NULL);
	}
	pthread_barrier_destroy(&launch.filtered);
	return watch->active ? launch.status : child_start(child, words);
}

void watch_stop(struct watch *watch)
{
	if (!watch->active)
		return;
	eventfd_write(watch->stop_fd, 1);
	pthread_join(watch->thread, NULL);
	close(watch->stop_fd);
	close(watch->listener);
}
