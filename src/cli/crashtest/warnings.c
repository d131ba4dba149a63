/* A test with no --check: says which files a cut can damage. */
#include <string.h>

#include "cli/crashtest/outcome.h"
#include "text/progress.h"
#include "text/status.h"
#include "text/units.h"

/* A state costs no process here, so more of them are looked at. */
enum { WARNINGS_SHOWN = 20, DEEPER_FACTOR = 3 };

struct watching {
	struct crash_plan *plan;
	struct progress progress;
};

static bool show_progress(void *context, uint32_t cut)
{
	struct watching *watching = context;

	progress_update(&watching->progress, cut,
			watching->plan->rehearsal->last_cut + UINT64_C(1));
	return !signals_stopped(&watching->plan->setting.signals);
}

static void report_warning(struct crash_plan *plan, const struct crash_warning *warning, bool shown)
{
	static const char *const keys[CRASH_DAMAGES] = { "empty", "nuls", "mixed" };
	static const char *const words[CRASH_DAMAGES] = {
		"empty", "with NULs", "with contents that it never had when closed"
	};
	json_t *json = outcome_finding(&warning->finding), *damages = json_array();
	char left[128] = "";

	for (size_t i = 0; i < CRASH_DAMAGES; i++) {
		const size_t used = strlen(left);

		if (!warning->damages[i])
			continue;
		snprintf(left + used, sizeof(left) - used, "%s%s", used ? ", or " : "", words[i]);
		json_array_append_new(damages, json_string(keys[i]));
	}
	if (shown) {
		outcome_say(plan, "warning: a cut can leave %s %s", warning->path, left);
		outcome_say(plan, "  %s", warning->finding.text);
		outcome_say(plan, "  cure: %s", warning->finding.cure);
	}
	json_object_set_new(json, "path", outcome_text(warning->path));
	json_object_set_new(json, "damage", damages);
	json_array_append_new(json_object_get(plan->outcome, "warnings"), json);
}

int warnings_find(struct crash_plan *plan)
{
	struct watching watching = { plan, progress_start("cuts") };
	struct crash_audit audit = { .depth = plan_depth(plan) * (plan->depth ? 1 : DEEPER_FACTOR),
				     .progress = show_progress,
				     .context = &watching };
	const int *stop = &plan->setting.signals.stop;

	outcome_announce(plan, plan->rehearsal->last_cut + UINT64_C(1));
	crash_audit_run(&audit, plan->model, plan->rehearsal);
	progress_clear(&watching.progress);
	const size_t count = audit.warnings.count;

	for (size_t i = 0; i < count; i++)
		report_warning(plan, &audit.warnings.items[i], i < WARNINGS_SHOWN);
	outcome_add_tally(plan, &audit.tally);
	if (count)
		outcome_say(
			plan,
			"%s file%s can be damaged%s. Give --check to learn whether that matters.",
			count_text(count).text, count == 1 ? "" : "s",
			count > WARNINGS_SHOWN ? ", which --json lists" : "");
	else if (!*stop)
		outcome_say(plan,
			    "No file was damaged. Only --check can tell whether an acknowledged "
			    "change is lost, or files disagree.");
	crash_audit_free(&audit);
	return *stop ? SIGNALS_STATUS_BASE + *stop : STATUS_OK;
}
