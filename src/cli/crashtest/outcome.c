#include "cli/crashtest/outcome.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "text/status.h"
#include "text/units.h"
#include "trace/text.h"

void outcome_begin(struct crash_plan *plan)
{
	plan->outcome = json_pack("{so so sn sn sn sn sn sn sn sn sn s[] s[] sn}", "fs",
				  outcome_text(plan->fs.name), "model",
				  outcome_text(plan->model ? plan->model->name : NULL), "result",
				  "calls", "cuts", "states", "all_counted", "tried", "failed",
				  "checks", "jobs", "findings", "warnings", "flash");
}

bool outcome_flash_failed(const struct crash_plan *plan)
{
	return json_array_size(
		json_object_get(json_object_get(plan->outcome, "flash"), "failures"));
}

int outcome_conclude(struct crash_plan *plan, int status)
{
	const bool failed = outcome_flash_failed(plan) ||
			    json_array_size(json_object_get(plan->outcome, "findings"));
	const bool warned = json_array_size(json_object_get(plan->outcome, "warnings"));
	const char *result = failed ? "failed" : status ? "untested" : warned ? "warned" : "passed";

	json_object_set_new(plan->outcome, "result", json_string(result));
	if (status > SIGNALS_STATUS_BASE)
		return status;
	if (failed)
		return STATUS_FAILED;
	if (!status && plan->model == &crash_model_mafs)
		outcome_say(plan,
			    "mafs keeps every change in order, so this does not show a missing "
			    "fsync; --model ubifs, ext4 or posix does.");
	return status == STATUS_FAILED ? CRASH_STATUS_UNTESTED : status;
}

/* For free(). */
static char *escaped(const char *text)
{
	const size_t capacity = TEXT_ESCAPE_BYTES * strlen(text) + 1;
	char *safe = crash_zeroed(capacity);

	text_escape_line(safe, capacity, text);
	return safe;
}

void outcome_say(const struct crash_plan *plan, const char *format, ...)
{
	char text[4 * PATH_MAX];
	va_list values;

	if (plan->quiet)
		return;
	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);
	char *line = escaped(text);

	puts(line);
	fflush(stdout);
	free(line);
}

void outcome_say_repeat(const struct crash_plan *plan, const char *command)
{
	if (plan->quiet)
		return;
	printf("Repeat it with: %s\n", command);
	fflush(stdout);
}

void outcome_announce(const struct crash_plan *plan, uint64_t cuts)
{
	const uint64_t calls = plan->rehearsal->last_cut;
	char where[64] = "before and after each";

	if (cuts <= calls)
		snprintf(where, sizeof(where), "at %s point%s", count_text(cuts).text,
			 cuts == 1 ? "" : "s");
	outcome_say(plan, "--run makes %s changing call%s; cutting the power %s, on %s",
		    count_text(calls).text, calls == 1 ? "" : "s", where, plan->model->name);
}

static void set_count(json_t *object, const char *key, uint64_t count)
{
	json_object_set_new(object, key, json_integer((json_int_t)count));
}

void outcome_add_tally(struct crash_plan *plan, const struct crash_tally *tally)
{
	outcome_say(plan, "%s%s state%s, %s tried: %s %s, %s %s",
		    tally->more_states ? "At least " : "", count_text(tally->states).text,
		    tally->states == 1 ? "" : "s", count_text(tally->tried).text,
		    count_text(tally->tried - tally->failed).text,
		    plan->check.command ? "passed" : "sound", count_text(tally->failed).text,
		    plan->check.command ? "failed" : "damaged");
	set_count(plan->outcome, "calls", plan->rehearsal->last_cut);
	set_count(plan->outcome, "cuts", tally->cuts);
	set_count(plan->outcome, "states", tally->states);
	json_object_set_new(plan->outcome, "all_counted", json_boolean(!tally->more_states));
	set_count(plan->outcome, "tried", tally->tried);
	set_count(plan->outcome, "failed", tally->failed);
}

json_t *outcome_text(const char *text)
{
	if (!text)
		return json_null();
	char *safe = escaped(text);
	json_t *json = json_string(safe);

	free(safe);
	return json;
}

json_t *outcome_command(const char *command)
{
	json_t *json = json_string(command);

	return json ? json : outcome_text(command);
}

static json_t *call_json(const struct crash_named_call *call)
{
	if (!call->verb)
		return json_null();
	return json_pack("{sI ss so so so}", "number", (json_int_t)call->number, "call", call->verb,
			 "path", outcome_text(call->path), "to", outcome_text(call->to_path),
			 "process", outcome_text(*call->process ? call->process : NULL));
}

json_t *outcome_finding(const struct crash_finding *finding)
{
	static const char *const kinds[] = { [FAULT_IN_ORDER] = "not-atomic",
					     [FAULT_REORDERED] = "reordered",
					     [FAULT_LOST] = "lost",
					     [FAULT_TORN] = "torn" };
	json_t *lost = json_array();

	for (size_t i = 0; i < finding->lost.count; i++)
		json_array_append_new(lost, call_json(&finding->lost.items[i]));
	return json_pack("{ss so so so so so sI}", "kind", kinds[finding->fault], "text",
			 outcome_text(finding->text), "cure", outcome_text(finding->cure), "fsync",
			 outcome_text(finding->sync_path), "lost", lost, "survivor",
			 call_json(&finding->survivor), "states", (json_int_t)finding->states);
}
