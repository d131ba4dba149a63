#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/reboot.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

#include "init.h"
#include "mafs_fill.h"

/* The settings of the order that mounted the file system. */
static struct wire_settings mounted;

int failed(struct mafs_answer *answer, const char *what)
{
	const int error = errno;

	snprintf(answer->reason, sizeof(answer->reason), "%s: %s", what, strerror(error));
	return -error;
}

void work_as(const char *name)
{
	prctl(PR_SET_NAME, name);
}

static int flush(struct mafs_answer *answer)
{
	const int fd = open(wire_text(&mounted, "dir"), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	const int error = fd < 0 || syncfs(fd) ? failed(answer, "sync") : 0;

	if (fd >= 0)
		close(fd);
	return error;
}

static int idle(uint64_t ms)
{
	const struct timespec time = { (time_t)(ms / 1000), (long)(ms % 1000) * 1000000 };

	return -clock_nanosleep(CLOCK_MONOTONIC, 0, &time, NULL);
}

static int obey(enum mafs_order_kind kind, struct wire_settings *settings,
		struct mafs_answer *answer)
{
	switch (kind) {
	case MAFS_ORDER_MOUNT:
		mounted = *settings;
		settings->text = NULL;
		return volume_mount(&mounted, answer);
	case MAFS_ORDER_FLUSH:
		work_as("sync");
		return flush(answer);
	case MAFS_ORDER_UNMOUNT:
		command_end_all();
		work_as("umount");
		return volume_unmount(&mounted, answer);
	case MAFS_ORDER_RUN:
		return command_run(settings, answer);
	case MAFS_ORDER_IDLE:
		return idle(wire_number(settings, "ms"));
	case MAFS_ORDER_FILL:
		return fill_step(wire_text(&mounted, "dir"), wire_number(settings, "bytes"),
				 wire_number(settings, "seed"));
	}
	return -ENOSYS;
}

static void add_figures(struct mafs_answer *answer)
{
	struct statvfs space;
	struct timespec now;

	if (statvfs(wire_text(&mounted, "dir"), &space) == 0) {
		answer->capacity_bytes = space.f_blocks * space.f_frsize;
		answer->free_bytes = space.f_bavail * space.f_frsize;
	}
	clock_gettime(CLOCK_MONOTONIC, &now);
	answer->now_ns = (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

int main(void)
{
	struct mafs_answer unprepared = { 0 };
	struct wire_settings settings;
	enum mafs_order_kind kind;

	/* On the host this program would mount over /proc and turn the machine off. */
	if (getpid() != 1 || access("/dev/mafs-orders", F_OK)) {
		fputs("This is the first process of mafs's guest, and runs nowhere else.\n",
		      stderr);
		return EXIT_FAILURE;
	}
	unprepared.result = system_prepare(&unprepared);
	const int orders = open("/dev/mafs-orders", O_RDWR | O_CLOEXEC);

	while (wire_receive_order(orders, &kind, &settings)) {
		struct mafs_answer answer = unprepared;

		if (!answer.result)
			answer.result = obey(kind, &settings, &answer);
		free(settings.text);
		add_figures(&answer);
		wire_send(orders, &answer, sizeof(answer));
	}
	return reboot(RB_POWER_OFF);
}
