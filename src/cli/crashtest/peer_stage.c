#include "cli/crashtest/peer_stage.h"

#include "cli/peers/mounted.h"
#include "text/status.h"
#include "util/clock.h"

/* Linux writes dirty data back within 35 s, and UBIFS and JFFS2 empty their buffers 5 s later. */
enum { WRITE_BACK_MS = 60000 };

static uint64_t count_ops(const struct mounted *mounted)
{
	const struct mafs_counts total = peer_figures(mounted->peer).served.proxy.flash.total;

	return total.programs + total.erases;
}

/* A plug-in has no clock that could skip a minute, so it is told to flush. */
static int write_back(struct mounted *mounted)
{
	struct mafs_message why;

	if (!mounted->fs->program.guest)
		return mounted_flush(mounted);
	return mounted_report(mounted, peer_idle(mounted->peer, WRITE_BACK_MS, &why), "idle", &why);
}

static int perform(struct mounted *mounted, const struct peer_stage *stage,
		   struct stage_result *result, uint64_t *late_ops)
{
	const char *const words[] = { "sh", "-c", stage->command, NULL };
	int status = mounted_start(mounted);

	if (!status && !stage->after_cut)
		status = mounted_settle(mounted);
	if (status)
		return status;
	const uint64_t before = count_ops(mounted);

	if (stage->at_write)
		server_hold_writes(peer_server(mounted->peer));
	if (stage->command && (status = mounted_run(mounted, words, &result->exit_status)))
		return status;
	const uint64_t at_exit = count_ops(mounted);

	if (stage->writes_back && (status = write_back(mounted)))
		return status;
	result->ops = count_ops(mounted) - before;
	if (late_ops)
		*late_ops = count_ops(mounted) - at_exit;
	return stage->unmounts ? mounted_unmount(mounted) : STATUS_OK;
}

int peer_stage_run(struct crash_plan *plan, const struct chips *chips,
		   const struct peer_stage *stage, struct stage_result *result, uint64_t *late_ops)
{
	struct signals *signals = &plan->setting.signals;
	const uint64_t start_ns = clock_now_ns();
	struct mounted mounted = {
		.fs = &plan->fs,
		.sim = chips->sim,
		.dir = plan->setting.dir,
		.clock = MAFS_CLOCK_VIRTUAL,
		.blank = stage->blank,
		.preparing = stage->blank,
		.signals = signals,
		.isolated = true,
		.complaint = stage->after_cut ? &result->peer_failure : NULL,
		.deadline_ns = stage->limit_ns ? start_ns + stage->limit_ns : 0,
		.at_write = stage->at_write,
		.context = stage->context,
	};

	*result = (struct stage_result){ 0 };
	int status = stage_open_output(&mounted.output);

	if (status)
		return status;
	status = perform(&mounted, stage, result, late_ops);
	mounted_end(&mounted);
	stage_take_output(mounted.output, result);
	result->elapsed_ns = clock_now_ns() - start_ns;
	result->timed_out = mounted.timed_out;
	if (signals_stopped(signals))
		return SIGNALS_STATUS_BASE + signals->stop;
	if (mounted.timed_out || *result->peer_failure.text)
		result->exit_status = STATUS_FAILED;
	else if (!mounted.given_up)
		return status;
	return STATUS_OK;
}
