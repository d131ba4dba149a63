/* The parts of a Linux system that do not come from the host. */
#include <errno.h>
#include <fcntl.h>
#include <linux/random.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "init.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

static const struct {
	const char *type, *dir, *options;
} mounts[] = {
	{ "proc", "/proc", NULL },
	{ "sysfs", "/sys", NULL },
	{ "devpts", "/dev/pts", NULL },
};

static const struct {
	const char *target, *name;
} links[] = {
	{ "/proc/self/fd", "/dev/fd" },
	{ "fd/0", "/dev/stdin" },
	{ "fd/1", "/dev/stdout" },
	{ "fd/2", "/dev/stderr" },
};

static const char *const streams[] = { "/dev/mafs-stdin", "/dev/mafs-stdout", "/dev/mafs-stderr" };

/* Commands inherit these. */
static int open_streams(struct mafs_answer *answer)
{
	for (int number = 0; number < (int)COUNT_OF(streams); number++) {
		const int fd = open(streams[number], O_RDWR);

		if (fd < 0 || dup2(fd, number) < 0)
			return failed(answer, streams[number]);
		if (fd != number)
			close(fd);
	}
	return 0;
}

static int raise_loopback(struct mafs_answer *answer)
{
	struct ifreq interface = { .ifr_name = "lo", .ifr_flags = IFF_UP };
	const int fd = socket(AF_INET, SOCK_DGRAM, 0);

	if (fd < 0)
		return failed(answer, "socket");
	const int error = ioctl(fd, SIOCSIFFLAGS, &interface) ? failed(answer, "loopback") : 0;

	close(fd);
	return error;
}

/* The kernel has a seed from the host, but Linux 6.1 does not trust it and waits for more. */
static int trust_seed(struct mafs_answer *answer)
{
	const int fd = open("/dev/urandom", O_RDONLY), bits = 256;

	if (fd < 0)
		return failed(answer, "/dev/urandom");
	const int error = ioctl(fd, RNDADDTOENTCNT, &bits) ? failed(answer, "random seed") : 0;

	close(fd);
	return error;
}

int system_prepare(struct mafs_answer *answer)
{
	/* Until the clock's next tick, timers are too coarse for the chips' times. */
	nanosleep(&(struct timespec){ .tv_nsec = 1 }, NULL);
	mkdir("/dev/pts", 0755);
	mkdir("/dev/shm", 0755);
	for (size_t i = 0; i < COUNT_OF(mounts); i++)
		if (mount(mounts[i].type, mounts[i].dir, mounts[i].type, 0, mounts[i].options))
			return failed(answer, mounts[i].dir);
	/* The guest's /dev hides the host's, where users keep files too. Not every host has it. */
	if (mount("hostfs", "/dev/shm", "hostfs", 0, "/dev/shm") &&
	    mount("tmpfs", "/dev/shm", "tmpfs", 0, NULL))
		return failed(answer, "/dev/shm");
	for (size_t i = 0; i < COUNT_OF(links); i++)
		if (symlink(links[i].target, links[i].name))
			return failed(answer, links[i].name);
	int error = open_streams(answer);

	if (!error)
		error = trust_seed(answer);
	return error ? error : raise_loopback(answer);
}
