#include "crash/audit.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "crash/states.h"
#include "util/number.h"

enum { LOOKS_PER_STATE = 16 };

struct auditor {
	struct crash_audit *audit;
	struct crash_map sound;   /* by content_key() */
	struct crash_map lasting; /* by path: those of the files that the run leaves */
	struct crash_map warned;  /* by path: the warning, from 1 */
	struct crash_map trees;   /* by digest: those that have been looked at */
	VECTOR(uint32_t) writers; /* by inode */

	const struct crash_timeline *timeline;
	const struct crash_step *next;
	const bool *kept;
	bool damaged;
	size_t states_left, looks_left;
	const struct crash_entry *suspect;
	const char *suspect_path;
};

static uint64_t content_key(uint64_t path_hash, struct crash_node *node)
{
	return mix64(path_hash) ^ crash_node_content_hash(node);
}

static void note_if_closed(void *context, const struct crash_entry *entry)
{
	struct auditor *auditor = context;

	if (S_ISREG(entry->node->attr.mode) &&
	    (entry->ino >= auditor->writers.count || !auditor->writers.items[entry->ino]))
		crash_map_put(&auditor->sound, content_key(entry->path_hash, entry->node), 1);
}

static void note_lasting(void *context, const struct crash_entry *entry)
{
	struct auditor *auditor = context;

	crash_map_put(&auditor->lasting, entry->path_hash, 1);
}

static void learn_sound_contents(struct auditor *auditor, const struct crash_recording *recording)
{
	struct crash_tree *tree = crash_tree_copy(recording->start);
	const struct crash_step *steps = recording->steps.items;

	crash_tree_walk(tree, note_if_closed, auditor);
	for (size_t i = 0; i < recording->steps.count; i++) {
		const struct crash_call *call = &steps[i].call;

		crash_extend(&auditor->writers, (size_t)call->ino + 1);
		uint32_t *writers = &auditor->writers.items[call->ino];

		*writers += call->kind == CRASH_OPEN;
		*writers -= call->kind == CRASH_CLOSE && *writers;
		crash_tree_prepare(tree, &steps[i]);
		crash_tree_apply(tree, &steps[i]);
		/* An open that makes its file is recorded as two calls, with no moment between. */
		const bool opens = call->kind == CRASH_CREATE && i + 1 < recording->steps.count &&
				   steps[i + 1].call.kind == CRASH_OPEN &&
				   steps[i + 1].call.ino == call->ino;

		if (!opens && !crash_syncs(call->kind) && (!*writers || steps[i].name))
			crash_tree_walk(tree, note_if_closed, auditor);
	}
	auditor->writers.count = 0;
	crash_tree_walk(tree, note_if_closed, auditor);
	crash_tree_walk(tree, note_lasting, auditor);
	crash_tree_free(tree);
}

static bool is_damaged(const struct auditor *auditor, uint64_t path_hash, struct crash_node *node)
{
	return node && S_ISREG(node->attr.mode) && crash_map_get(&auditor->lasting, path_hash) &&
	       !crash_map_get(&auditor->sound, content_key(path_hash, node));
}

/* Whether `left` has a NUL where the program has written something else. */
static bool has_false_nuls(const struct crash_node *left, const struct crash_node *written)
{
	for (size_t at = 0; at < written->pages.count; at++) {
		const struct crash_placed_page *placed = &written->pages.items[at];
		const struct crash_page *page = crash_node_page(left, placed->index);
		const size_t bytes = (size_t)min_u64(
			CRASH_PAGE_BYTES, excess(left->size, placed->index * CRASH_PAGE_BYTES));

		for (size_t i = 0; page != placed->page && i < bytes; i++)
			if (placed->page->data[i] && !(page && page->data[i]))
				return true;
	}
	return false;
}

static bool damages_suspect(void *context, const bool *kept)
{
	const struct auditor *auditor = context;
	struct crash_tree *tree = crash_state_tree(auditor->timeline, kept);
	const bool damaged = is_damaged(auditor, auditor->suspect->path_hash,
					crash_tree_find(tree, auditor->suspect_path));

	crash_tree_free(tree);
	return damaged;
}

static uint32_t add_warning(struct auditor *auditor, const struct crash_entry *entry)
{
	struct crash_warning warning = { .path = crash_entry_path(entry) };

	auditor->suspect = entry;
	auditor->suspect_path = warning.path;
	struct crash_diagnosis diagnosis =
		crash_diagnose(auditor->timeline, auditor->kept, damages_suspect, auditor);

	warning.finding = crash_finding_make(auditor->timeline, auditor->next, &diagnosis);
	crash_diagnosis_free(&diagnosis);
	*crash_append(&auditor->audit->warnings) = warning;
	crash_map_put(&auditor->warned, entry->path_hash, (uint32_t)auditor->audit->warnings.count);
	return (uint32_t)auditor->audit->warnings.count;
}

static void inspect_entry(void *context, const struct crash_entry *entry)
{
	struct auditor *auditor = context;

	if (!is_damaged(auditor, entry->path_hash, entry->node))
		return;
	uint32_t number = crash_map_get(&auditor->warned, entry->path_hash);

	if (!number)
		number = add_warning(auditor, entry);
	struct crash_warning *warning = &auditor->audit->warnings.items[number - 1];

	if (!entry->node->size)
		warning->damages[CRASH_LEFT_EMPTY] = true;
	else if (has_false_nuls(entry->node, crash_tree_node(auditor->timeline->now, entry->ino)))
		warning->damages[CRASH_LEFT_NULS] = true;
	else
		warning->damages[CRASH_LEFT_MIXED] = true;
	warning->finding.states++;
	auditor->damaged = true;
}

static bool inspect_state(void *context, const bool *kept)
{
	struct auditor *auditor = context;
	struct crash_tally *tally = &auditor->audit->tally;
	struct crash_tree *tree = crash_state_tree(auditor->timeline, kept);
	const uint64_t digest = crash_tree_digest(tree);
	const bool is_new = !crash_map_get(&auditor->trees, digest);
	const bool has_room = auditor->looks_left && (auditor->states_left || !is_new);

	if (is_new && has_room) {
		crash_map_put(&auditor->trees, digest, 1);
		auditor->kept = kept;
		auditor->damaged = false;
		crash_tree_walk(tree, inspect_entry, auditor);
		auditor->states_left--;
		tally->states = ++tally->tried;
		tally->failed += auditor->damaged;
	}
	auditor->looks_left -= has_room;
	crash_tree_free(tree);
	return has_room;
}

void crash_audit_run(struct crash_audit *audit, const struct crash_model *model,
		     const struct crash_recording *recording)
{
	struct crash_timeline *timeline = crash_timeline_create(model, recording);
	struct auditor auditor = { .audit = audit, .timeline = timeline };
	uint32_t first_new = 0;

	learn_sound_contents(&auditor, recording);
	while (!audit->progress || audit->progress(audit->context, timeline->cut)) {
		auditor.next = crash_timeline_approach(timeline);
		auditor.states_left = audit->depth;
		auditor.looks_left = LOOKS_PER_STATE * audit->depth;
		crash_states_likely(timeline, first_new, audit->depth, inspect_state, &auditor);
		if (!crash_states_all(timeline, first_new, inspect_state, &auditor))
			audit->tally.more_states = true;
		audit->tally.cuts++;
		first_new = (uint32_t)timeline->effects.count;
		if (!auditor.next)
			break;
		crash_timeline_advance(timeline);
	}
	crash_timeline_free(timeline);
	crash_map_free(&auditor.sound);
	crash_map_free(&auditor.lasting);
	crash_map_free(&auditor.warned);
	crash_map_free(&auditor.trees);
	vector_free(&auditor.writers, NULL);
}

void crash_audit_free(struct crash_audit *audit)
{
	for (size_t i = 0; i < audit->warnings.count; i++) {
		free(audit->warnings.items[i].path);
		crash_finding_free(&audit->warnings.items[i].finding);
	}
	vector_free(&audit->warnings, NULL);
}
