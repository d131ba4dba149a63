#include "fs/check/origin.h"

#include "fs/check/report.h"
#include "fs/store/replay.h"

void origin_load(struct check *check)
{
	struct mafs *fs = check->fs;

	if (!check_ok(check, roots_load(fs)) || !check_ok(check, replay_run(fs)))
		return;
	check->result.needs_recovery = fs->counters.recovered;
	if (fs->gate.reason.text[0]) {
		report_problem(check, THE_VOLUME, "%s", fs->gate.reason.text);
		check->history_lost = true;
	}
}
