#include "crash/diagnosis.h"

#include <stdlib.h>

struct inquiry {
	const struct crash_timeline *timeline;
	crash_test *fails;
	void *context;
	struct crash_diagnosis *diagnosis;
	bool *trial;
};

/* Makes `trial` the reduced state, with all before `end` restored but for the culprits. */
static void restore(const struct inquiry *inquiry, size_t end)
{
	const struct crash_diagnosis *diagnosis = inquiry->diagnosis;

	for (size_t at = 0; at < inquiry->timeline->pending.count; at++)
		inquiry->trial[at] = at < end || diagnosis->kept[at];
	for (size_t i = 0; i < diagnosis->culprits.count; i++)
		inquiry->trial[diagnosis->culprits.items[i]] = false;
	crash_state_lose_dependants(inquiry->timeline, inquiry->trial);
}

static bool fails_restored(const struct inquiry *inquiry, size_t end)
{
	restore(inquiry, end);
	return inquiry->fails(inquiry->context, inquiry->trial);
}

/*
 * Restores ever more of what was lost, from the oldest on. The effect whose return makes the state
 * pass is a culprit, and stays lost while the same is done with the effects after it.
 */
static void find_culprits(const struct inquiry *inquiry)
{
	const size_t count = inquiry->timeline->pending.count;
	struct crash_diagnosis *diagnosis = inquiry->diagnosis;

	for (size_t failing = 0; failing < count && !fails_restored(inquiry, count); failing++) {
		for (size_t passing = count; passing - failing > 1;) {
			const size_t middle = failing + (passing - failing) / 2;

			if (fails_restored(inquiry, middle))
				failing = middle;
			else
				passing = middle;
		}
		*crash_append(&diagnosis->culprits) = failing;
	}
	restore(inquiry, count);
	for (size_t at = 0; at < count; at++)
		diagnosis->kept[at] = inquiry->trial[at];
}

/* Whether the reduced state fails without the calls after `step`. */
static bool fails_up_to(const struct inquiry *inquiry, uint32_t step)
{
	for (size_t at = 0; at < inquiry->timeline->pending.count; at++) {
		const struct crash_effect *effect = crash_pending(inquiry->timeline, at);

		inquiry->trial[at] =
			effect->durable || (effect->step <= step && inquiry->diagnosis->kept[at]);
	}
	return inquiry->fails(inquiry->context, inquiry->trial);
}

static uint32_t find_survivor(const struct inquiry *inquiry, uint32_t passing)
{
	uint32_t failing = inquiry->timeline->steps_taken - 1;

	while (failing - passing > 1) {
		const uint32_t middle = passing + (failing - passing) / 2;

		if (fails_up_to(inquiry, middle))
			failing = middle;
		else
			passing = middle;
	}
	return failing;
}

bool *crash_diagnosis_before(const struct crash_timeline *timeline,
			     const struct crash_diagnosis *diagnosis)
{
	const uint32_t step = crash_pending(timeline, diagnosis->culprits.items[0])->step;
	bool *kept = crash_state_create(timeline, false);

	for (size_t at = 0; crash_pending(timeline, at)->step < step; at++)
		kept[at] = true;
	return kept;
}

static enum crash_fault find_fault(const struct inquiry *inquiry)
{
	struct crash_diagnosis *diagnosis = inquiry->diagnosis;

	if (!diagnosis->culprits.count)
		return FAULT_IN_ORDER;
	const uint32_t lost = crash_pending(inquiry->timeline, diagnosis->culprits.items[0])->step;

	if (!fails_up_to(inquiry, lost)) {
		diagnosis->survivor = find_survivor(inquiry, lost);
		return FAULT_REORDERED;
	}
	bool *before = crash_diagnosis_before(inquiry->timeline, diagnosis);
	const bool is_missed = inquiry->fails(inquiry->context, before);

	free(before);
	return is_missed ? FAULT_LOST : FAULT_TORN;
}

struct crash_diagnosis crash_diagnose(const struct crash_timeline *timeline, const bool *failing,
				      crash_test *fails, void *context)
{
	struct crash_diagnosis diagnosis = {
		.kept = crash_copy(failing, timeline->pending.count * sizeof(*failing))
	};
	const struct inquiry inquiry = { timeline, fails, context, &diagnosis,
					 crash_state_create(timeline, false) };

	find_culprits(&inquiry);
	diagnosis.fault = find_fault(&inquiry);
	free(inquiry.trial);
	return diagnosis;
}

void crash_diagnosis_free(struct crash_diagnosis *diagnosis)
{
	free(diagnosis->kept);
	vector_free(&diagnosis->culprits, NULL);
}
