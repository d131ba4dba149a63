/* Lets a command finish its output when it is told to end. */
#ifndef MAFS_CLI_HOST_INTERRUPT_H
#define MAFS_CLI_HOST_INTERRUPT_H

/* From now on SIGINT, SIGTERM, SIGHUP and SIGQUIT are noted, and fail a waiting call: EINTR. */
void interrupt_catch(void);
/* The last of them to arrive, or 0. */
int interrupt_signal(void);

#endif
