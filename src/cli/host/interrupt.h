/*
 * Lets a command that only prints, such as `top` or `trace --follow`, finish its output when it is
 * told to end. A command that serves a mount or runs a child uses signals.h instead.
 */
#ifndef MAFS_CLI_HOST_INTERRUPT_H
#define MAFS_CLI_HOST_INTERRUPT_H

/*
 * From now on SIGINT, SIGTERM, SIGHUP and SIGQUIT do not end the process. They are noted, and a
 * system call that is waiting fails with EINTR.
 */
void interrupt_catch(void);
/* Returns the last of those signals to have arrived, or 0 if none has. */
int interrupt_signal(void);

#endif
