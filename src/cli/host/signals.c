#include "cli/host/signals.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "text/status.h"
#include "util/number.h"

/*
 * A blocked signal arrives even if it is ignored, which would undo nohup, and a handler may be a
 * profiler's. A real fault or an abort() still ends the process, whether its signal is blocked or
 * not.
 */
static bool would_end_process(int number)
{
	static const int others[] = { SIGCHLD, SIGCONT, SIGTSTP,  SIGTTIN,
				      SIGTTOU, SIGURG,  SIGWINCH, SIGPIPE };
	struct sigaction action;

	for (size_t i = 0; i < COUNT_OF(others); i++)
		if (number == others[i])
			return false;
	return !sigaction(number, NULL, &action) && action.sa_handler == SIG_DFL;
}

int signals_open(struct signals *signals)
{
	static const int always[] = { SIGINT, SIGTERM, SIGQUIT, SIGCHLD };
	sigset_t set;

	sigemptyset(&set);
	for (size_t i = 0; i < COUNT_OF(always); i++)
		sigaddset(&set, always[i]);
	for (int number = 1; number <= SIGRTMAX; number++)
		if (would_end_process(number))
			sigaddset(&set, number);
	signal(SIGCHLD, SIG_DFL);
	sigprocmask(SIG_BLOCK, &set, NULL);
	*signals = (struct signals){ .fd = signalfd(-1, &set, SFD_CLOEXEC | SFD_NONBLOCK) };
	if (signals->fd < 0)
		return cli_fail("cannot watch for signals: %s; raise the limits", strerror(errno));
	return STATUS_OK;
}

bool signals_wait(struct signals *signals, int fd, int ms)
{
	struct pollfd watched[] = { { signals->fd, POLLIN, 0 }, { fd, POLLIN, 0 } };
	struct signalfd_siginfo info;

	poll(watched, COUNT_OF(watched), ms);
	while (read(signals->fd, &info, sizeof(info)) == sizeof(info)) {
		if (info.ssi_signo == SIGCHLD)
			continue;
		if (!signals->stops++)
			signals->stop = (int)info.ssi_signo;
		signals->from_terminal = info.ssi_code == SI_KERNEL &&
					 (info.ssi_signo == SIGINT || info.ssi_signo == SIGQUIT ||
					  info.ssi_signo == SIGHUP);
	}
	return watched[1].revents != 0;
}

bool signals_stopped(struct signals *signals)
{
	signals_wait(signals, -1, 0);
	return signals->stop != 0;
}
