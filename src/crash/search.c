#include "crash/search.h"

#include <stdlib.h>
#include <string.h>

#include "crash/states.h"
#include "util/number.h"

enum {
	BATCH_STATES = 16,
	/* Many states make equal trees, so more are looked at than the depth lets be checked. */
	LOOKS_PER_CHECK = 16,
};

/* What is known of one tree. */
struct crash_verdict {
	uint32_t visit, checked; /* the last visits in which it was chosen, and checked */
	uint32_t finding;        /* from 1 */
	bool failed;             /* in its last check */
	bool in_order;           /* it failed at a cut at which it had lost nothing */
	char *said;
};

struct choice {
	bool *kept;
	uint32_t verdict;
};

/* One attempt at one cut. */
struct visit {
	struct crash_search *search;
	const struct crash_timeline *timeline;
	const struct crash_step *next;
	int status;
	bool distrusted;

	struct crash_map met; /* the verdicts of states, by a hash of what they keep */
	size_t chosen, looks_left;
	struct choice batch[BATCH_STATES];
	struct crash_trial trials[BATCH_STATES];
	size_t batch_count;
	VECTOR(uint32_t) unexplained; /* verdicts that failed while a state was reduced */
};

static struct crash_verdict *verdict_of(const struct visit *visit, uint32_t number)
{
	return &visit->search->verdicts.items[number - 1];
}

static bool goes_on(const struct visit *visit)
{
	return !visit->status && !visit->distrusted && !crash_search_is_full(visit->search);
}

/* Returns the number of the state's verdict. Sets *tree if it had to make that. */
static uint32_t meet(struct visit *visit, const bool *kept, struct crash_tree **tree)
{
	struct crash_search *search = visit->search;
	const uint64_t key = hash_text(1, (const char *)kept, visit->timeline->pending.count);
	uint32_t number = crash_map_get(&visit->met, key);

	*tree = NULL;
	if (number)
		return number;
	*tree = crash_state_tree(visit->timeline, kept);
	const uint64_t digest = crash_tree_digest(*tree);

	number = crash_map_get(&search->verdict_numbers, digest);
	if (!number) {
		crash_extend(&search->verdicts, search->verdicts.count + 1);
		number = (uint32_t)search->verdicts.count;
		crash_map_put(&search->verdict_numbers, digest, number);
		search->tally.states++;
	}
	crash_map_put(&visit->met, key, number);
	return number;
}

static void note_trial(struct visit *visit, uint32_t number, const struct crash_trial *trial)
{
	struct crash_verdict *verdict = verdict_of(visit, number);

	visit->search->tally.tried += !verdict->checked;
	verdict->checked = visit->search->visits;
	verdict->failed = trial->failed;
	free(verdict->said);
	verdict->said = trial->failed ? crash_copy(trial->said, strlen(trial->said)) : NULL;
}

static bool state_fails(void *context, const bool *kept)
{
	struct visit *visit = context;
	const struct crash_judge *judge = &visit->search->judge;
	struct crash_tree *tree = NULL;
	const uint32_t number = meet(visit, kept, &tree);
	struct crash_verdict *verdict = verdict_of(visit, number);

	if (verdict->checked != visit->search->visits && !visit->status) {
		tree = tree ? tree : crash_state_tree(visit->timeline, kept);
		struct crash_trial trial = { .tree = tree };

		verdict->visit = visit->search->visits;
		visit->status = judge->check(judge->context, &trial, 1);
		if (!visit->status)
			note_trial(visit, number, &trial);
		if (verdict->failed)
			*crash_append(&visit->unexplained) = number;
	}
	crash_tree_free(tree);
	return verdict->failed || visit->status;
}

static struct crash_verdict *look_up(struct visit *visit, const bool *kept)
{
	struct crash_tree *tree = NULL;
	const uint32_t number = meet(visit, kept, &tree);

	crash_tree_free(tree);
	return verdict_of(visit, number);
}

/* A call is known by its number and its file, which another run of the program repeats. */
static uint64_t call_key(const struct visit *visit, size_t position)
{
	const struct crash_step *step =
		crash_step_of(visit->timeline, crash_pending(visit->timeline, position));

	return mix64(step->call.ino << 8 | step->call.kind) + step->cut;
}

static uint32_t blame_for(const struct visit *visit, size_t position)
{
	return crash_map_get(&visit->search->blamed, call_key(visit, position));
}

/* A state that has gone wrong before its first loss needs no finding of its own. */
static uint32_t earlier_finding(struct visit *visit, const struct crash_diagnosis *diagnosis)
{
	if (diagnosis->fault == FAULT_IN_ORDER)
		return visit->search->in_order_finding;
	if (diagnosis->fault != FAULT_LOST)
		return 0;
	bool *before = crash_diagnosis_before(visit->timeline, diagnosis);
	const struct crash_verdict *verdict = look_up(visit, before);

	free(before);
	return verdict->in_order ? verdict->finding : 0;
}

/* Returns the number of the finding, new or known, or 0 if the judge withdraws the failure. */
static uint32_t file_finding(struct visit *visit, const struct crash_diagnosis *diagnosis)
{
	struct crash_search *search = visit->search;
	struct crash_finding finding = crash_finding_make(visit->timeline, visit->next, diagnosis);
	bool stands = true;

	for (uint32_t i = 0; i < search->findings.count; i++) {
		if (search->findings.items[i].signature == finding.signature) {
			crash_finding_free(&finding);
			return i + 1;
		}
	}
	finding.tree = crash_state_tree(visit->timeline, diagnosis->kept);
	const char *said = look_up(visit, diagnosis->kept)->said;

	if (search->judge.confirm)
		visit->status = search->judge.confirm(search->judge.context, finding.tree, &stands);
	visit->distrusted = !stands;
	if (visit->status || !stands) {
		crash_finding_free(&finding);
		return 0;
	}
	strncpy(finding.said, said ? said : "", sizeof(finding.said) - 1);
	*crash_append(&search->findings) = finding;
	return (uint32_t)search->findings.count;
}

static uint32_t investigate(struct visit *visit, const bool *kept)
{
	const struct crash_timeline *timeline = visit->timeline;
	struct crash_diagnosis diagnosis = crash_diagnose(timeline, kept, state_fails, visit);
	uint32_t finding = visit->status ? 0 : earlier_finding(visit, &diagnosis);

	if (!finding && !visit->status) {
		finding = file_finding(visit, &diagnosis);
		if (finding &&
		    (diagnosis.fault == FAULT_REORDERED || diagnosis.fault == FAULT_LOST))
			crash_map_put(&visit->search->blamed,
				      call_key(visit, diagnosis.culprits.items[0]), finding);
	}
	if (finding && diagnosis.fault == FAULT_IN_ORDER) {
		visit->search->in_order_finding = finding;
		look_up(visit, diagnosis.kept)->in_order = true;
	}
	crash_diagnosis_free(&diagnosis);
	return finding;
}

static void attribute(struct visit *visit, uint32_t number, uint32_t finding)
{
	struct crash_verdict *verdict = verdict_of(visit, number);

	if (!finding || verdict->finding)
		return;
	verdict->finding = finding;
	visit->search->findings.items[finding - 1].states++;
	visit->search->tally.failed++;
}

static void explain(struct visit *visit, const struct choice *choice)
{
	uint32_t finding = 0;

	for (size_t at = 0; at < visit->timeline->pending.count && !finding; at++)
		if (!choice->kept[at])
			finding = blame_for(visit, at);
	if (!finding)
		finding = investigate(visit, choice->kept);
	attribute(visit, choice->verdict, finding);
	while (visit->unexplained.count)
		attribute(visit, visit->unexplained.items[--visit->unexplained.count], finding);
}

static void check_batch(struct visit *visit)
{
	const struct crash_judge *judge = &visit->search->judge;
	const size_t count = visit->batch_count;

	if (count && goes_on(visit))
		visit->status = judge->check(judge->context, visit->trials, count);
	for (size_t i = 0; i < count && goes_on(visit); i++)
		note_trial(visit, visit->batch[i].verdict, &visit->trials[i]);
	for (size_t i = 0; i < count; i++) {
		if (visit->trials[i].failed && goes_on(visit))
			explain(visit, &visit->batch[i]);
		free(visit->batch[i].kept);
		crash_tree_free((struct crash_tree *)visit->trials[i].tree);
	}
	visit->batch_count = 0;
}

/* Whether no later cut can leave this state. */
static bool is_last_chance(const struct visit *visit, const bool *kept)
{
	for (size_t at = 0; at < visit->timeline->pending.count; at++)
		if (!kept[at] && crash_pending(visit->timeline, at)->due)
			return true;
	return !visit->next;
}

static bool choose(void *context, const bool *kept)
{
	struct visit *visit = context;
	struct crash_search *search = visit->search;
	struct crash_tree *tree = NULL;
	const uint32_t number = meet(visit, kept, &tree);
	struct crash_verdict *verdict = verdict_of(visit, number);
	const bool follows_on = visit->timeline->cut == search->next_cut;

	if (verdict->finding || verdict->visit == search->visits ||
	    (verdict->checked && follows_on && !is_last_chance(visit, kept))) {
		crash_tree_free(tree);
	} else {
		verdict->visit = search->visits;
		visit->batch[visit->batch_count] = (struct choice){
			crash_copy(kept, visit->timeline->pending.count * sizeof(*kept)), number
		};
		visit->trials[visit->batch_count] = (struct crash_trial){
			.tree = tree ? tree : crash_state_tree(visit->timeline, kept)
		};
		visit->chosen++;
		if (++visit->batch_count == BATCH_STATES)
			check_batch(visit);
	}
	visit->looks_left -= visit->looks_left != 0;
	return goes_on(visit) && visit->chosen < search->depth && visit->looks_left;
}

/* Looks for other bugs than the known ones, by acting as if those had been cured. */
static bool choose_cured(void *context, const bool *kept)
{
	struct visit *visit = context;
	const size_t count = visit->timeline->pending.count;
	bool *cured = crash_copy(kept, count * sizeof(*kept));

	for (size_t at = 0; at < count; at++)
		cured[at] |= blame_for(visit, at) != 0;
	crash_state_keep_needs(visit->timeline, cured);
	const bool more = choose(visit, cured);

	free(cured);
	return more;
}

static bool count_state(void *context, const bool *kept)
{
	struct visit *visit = context;
	const struct crash_timeline *timeline = visit->timeline;
	uint64_t *work_left = &visit->search->counting_work;

	/* Each cut may count as many states as it could have checked, whatever they cost. */
	if (visit->looks_left)
		visit->looks_left--;
	else if (*work_left)
		*work_left = excess(*work_left, timeline->pending.count + timeline->files.count);
	else
		return false;
	look_up(visit, kept);
	return true;
}

static void survey(struct visit *visit)
{
	struct crash_search *search = visit->search;
	const struct crash_timeline *timeline = visit->timeline;
	const uint32_t first_new = timeline->cut == search->next_cut ? search->first_new : 0;
	const bool ends_states = !visit->next || crash_syncs(visit->next->call.kind);

	visit->looks_left = LOOKS_PER_CHECK * search->depth;
	crash_states_likely(timeline, first_new, search->depth, choose_cured, visit);
	if (goes_on(visit) && visit->chosen < search->depth)
		crash_states_all(timeline, ends_states ? 0 : first_new, choose, visit);
	check_batch(visit);
	visit->looks_left = search->tally.more_states ? 0 : search->depth;
	if (!crash_states_all(timeline, first_new, count_state, visit))
		search->tally.more_states = true;
}

/* Forgets the failures that no finding stands behind. */
static void withdraw(struct crash_search *search)
{
	for (size_t i = 0; i < search->verdicts.count; i++) {
		struct crash_verdict *verdict = &search->verdicts.items[i];

		if (verdict->finding || verdict->checked != search->visits)
			continue;
		free(verdict->said);
		*verdict = (struct crash_verdict){ 0 };
		search->tally.tried--;
	}
}

/* Keeps `in_order_finding` for as long as the calls stay in a state that fails. */
static void follow_in_order(struct visit *visit)
{
	bool *all = crash_state_create(visit->timeline, true);
	const struct crash_verdict *verdict = look_up(visit, all);

	visit->search->in_order_finding = verdict->in_order ? verdict->finding : 0;
	free(all);
}

int crash_search_cut(struct crash_search *search, const struct crash_timeline *timeline,
		     const struct crash_step *next, const bool *only)
{
	struct visit *visit = crash_zeroed(sizeof(*visit));

	do {
		*visit = (struct visit){ .search = search, .timeline = timeline, .next = next };
		search->visits++;
		if (only) {
			choose(visit, only);
			check_batch(visit);
		} else {
			survey(visit);
			follow_in_order(visit);
		}
		if (!goes_on(visit))
			withdraw(search);
		crash_map_free(&visit->met);
		vector_free(&visit->unexplained, NULL);
	} while (visit->distrusted && !visit->status);
	const int status = visit->status;

	search->tally.cuts++;
	search->next_cut = timeline->cut + 1;
	search->first_new = (uint32_t)timeline->effects.count;
	free(visit);
	return status;
}

bool crash_search_is_full(const struct crash_search *search)
{
	return search->findings.count >= CRASH_MAX_FINDINGS;
}

void crash_search_free(struct crash_search *search)
{
	for (size_t i = 0; i < search->findings.count; i++)
		crash_finding_free(&search->findings.items[i]);
	for (size_t i = 0; i < search->verdicts.count; i++)
		free(search->verdicts.items[i].said);
	vector_free(&search->findings, NULL);
	vector_free(&search->verdicts, NULL);
	crash_map_free(&search->verdict_numbers);
	crash_map_free(&search->blamed);
}
