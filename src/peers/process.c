#include "peers/process.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "mafs_wire.h"

/* A descriptor may already have the number that another is to get, so all go higher first. */
static bool place_fds(const int fds[PROCESS_FDS])
{
	int moved[PROCESS_FDS];

	for (int i = 0; i < PROCESS_FDS; i++) {
		moved[i] = fcntl(fds[i], F_DUPFD_CLOEXEC, PROCESS_FDS);
		if (moved[i] < 0)
			moved[i] = fcntl(open("/dev/null", O_RDWR | O_CLOEXEC), F_DUPFD_CLOEXEC,
					 PROCESS_FDS);
	}
	for (int i = 0; i < PROCESS_FDS; i++)
		if (dup2(moved[i], i) < 0)
			return false;
	return true;
}

/* There are other threads, so this calls only what is safe after a fork. */
static _Noreturn void become(const char *const *words, const char *const *environment,
			     const int fds[PROCESS_FDS], pid_t parent, int report)
{
	sigset_t none;

	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	signal(SIGPIPE, SIG_IGN);
	setsid();
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	report = fcntl(report, F_DUPFD_CLOEXEC, PROCESS_FDS);
	if (getppid() == parent && place_fds(fds))
		execve(words[0], (char *const *)words, (char *const *)environment);
	const int error = errno;

	wire_send(report, &error, sizeof(error));
	_exit(1);
}

pid_t process_start(const char *const *words, const char *const *environment,
		    const int fds[PROCESS_FDS])
{
	const pid_t parent = getpid();
	int report[2], error = 0;

	if (pipe2(report, O_CLOEXEC))
		return -errno;
	const pid_t pid = fork();

	if (pid == 0)
		become(words, environment, fds, parent, report[1]);
	if (pid < 0)
		error = errno;
	close(report[1]);
	/* The pipe closes with nothing in it when execve() succeeds. */
	if (pid > 0 && wire_receive(report[0], &error, sizeof(error)))
		waitpid(pid, NULL, 0);
	close(report[0]);
	return error ? -error : pid;
}

int process_end(pid_t pid)
{
	int status = 0;

	/* For this moment its children become ours, so that we can wait for them too. */
	prctl(PR_SET_CHILD_SUBREAPER, 1UL);
	kill(-pid, SIGKILL);
	waitpid(pid, &status, 0);
	while (waitpid(-pid, NULL, __WALL) > 0)
		continue;
	prctl(PR_SET_CHILD_SUBREAPER, 0UL);
	return status;
}
