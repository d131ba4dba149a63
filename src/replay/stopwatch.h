/*
 * The clock that a replay's calls are timed by. On a mafs mount with the virtual clock it is model
 * time, read from the mount's control directory. Anywhere else it is the host's.
 */
#ifndef MAFS_REPLAY_STOPWATCH_H
#define MAFS_REPLAY_STOPWATCH_H

#include <stdbool.h>
#include <stdint.h>

struct stopwatch {
	bool is_model;
	int fd; /* of the mount's `clock` file, if `is_model` */
};

/* Finds the clock of the file system that has the directory. */
struct stopwatch stopwatch_open(int dir_fd);
void stopwatch_close(struct stopwatch *watch);
/* Any thread may call this. It gives 0 once the mount has gone. */
uint64_t stopwatch_now_ns(const struct stopwatch *watch);
uint64_t stopwatch_since_ns(const struct stopwatch *watch, uint64_t start_ns);

#endif
