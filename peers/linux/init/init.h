/* The guest's first process, which carries out mafs's orders. */
#ifndef MAFS_INIT_H
#define MAFS_INIT_H

#include "mafs_wire.h"

/* Gives the present errno as the answer's reason, after `what`, and returns it negated. */
int failed(struct mafs_answer *answer, const char *what);

/* Takes the name of the tool whose work comes next, which is then what the trace shows. */
void work_as(const char *name);

/* Sets up /proc, /sys, /dev and the loopback interface. 0 or a negative errno. */
int system_prepare(struct mafs_answer *answer);

/* Both return 0 or a negative errno. */
int volume_mount(const struct wire_settings *settings, struct mafs_answer *answer);
int volume_unmount(const struct wire_settings *settings, struct mafs_answer *answer);

/* Returns the command's exit status, as a shell would give it, or a negative errno. */
int command_run(const struct wire_settings *settings, struct mafs_answer *answer);
/* Ends whatever commands have left running. */
void command_end_all(void);

#endif
