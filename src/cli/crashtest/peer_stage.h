/* One stage of a crash test on a peer: it is started, runs one shell command, and is killed. */
#ifndef MAFS_CLI_CRASHTEST_PEER_STAGE_H
#define MAFS_CLI_CRASHTEST_PEER_STAGE_H

#include "cli/crashtest/plan.h"

struct peer_stage {
	const char *command; /* may be NULL */
	uint64_t limit_ns;   /* after which the stage is ended; 0 for none */
	bool blank;          /* the chips are new */
	bool after_cut;      /* so a mount or a peer that fails is a result, and not an error */
	bool writes_back; /* after the command, the peer has time to write what it has kept back */
	bool unmounts;    /* otherwise the stage ends as with a loss of power */
	/*
	 * May be NULL. It is called for each request to program or erase, from the command's start
	 * on, while the peer waits for the reply. False ends the stage.
	 */
	bool (*at_write)(void *context, struct server *server);
	void *context;
};

/*
 * Returns a status: a failure of the command is not one, but a signal is. result->ops counts to the
 * end of the write-back, and *late_ops, unless it is NULL, those of them after the command's end.
 */
int peer_stage_run(struct crash_plan *plan, const struct chips *chips,
		   const struct peer_stage *stage, struct stage_result *result, uint64_t *late_ops);

#endif
