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
 * Tells whether the signal's action at present is to end the process. One that is ignored is left
 * alone, since a blocked signal is delivered even so, which would undo nohup. One with a handler
 * may be a profiler's. A real fault or an abort() ends the process even if its signal is blocked.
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
		/* The kernel itself sends these three only on behalf of a terminal. */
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
