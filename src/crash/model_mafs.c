/* mafs: a cut leaves the tree as it was at one instant, no earlier than the last fsync. */
#include "crash/model.h"

static void change(struct crash_timeline *timeline, const struct crash_change *change)
{
	(void)change;
	crash_effect_log(timeline, (struct crash_effect){ .kind = EFFECT_CALL });
}

static void sync_file(struct crash_timeline *timeline, const struct crash_call *call)
{
	(void)call;
	crash_sync_all(timeline);
}

const struct crash_model crash_model_mafs = { "mafs", change, sync_file, NULL };
