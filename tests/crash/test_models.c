/* Each model, against a second statement of its rules, on seeded programs. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "crash/machine.h"
#include "crash/states.h"
#include "support/unit.h"
#include "util/number.h"

enum { PROGRAMS = 2000, ACTIONS = 7, POSIX_PROGRAMS = 300, POSIX_BREADTH = 16 };

struct comparison {
	uint64_t seed;
	struct program program;
	struct crash_map permitted[MAX_ACTIONS + 1], built[MAX_ACTIONS + 1];
	size_t states;
};

static void complain(const struct comparison *comparison, uint32_t cut, const char *what,
		     const struct world *world)
{
	program_print(&comparison->program);
	for (size_t name = 0; world && name < NAMES; name++) {
		const struct file *file = &world->files[world->names[name]];

		fprintf(stderr, "%s: inode %d, mode %d, ", program_paths[name], world->names[name],
			file->mode);
		for (size_t cell = 0; cell < file->size; cell++)
			fputc(file->cells[cell] ? file->cells[cell] : '.', stderr);
		fputc('\n', stderr);
	}
	fail_msg("program %" PRIu64 ", cut %" PRIu32 ": %s", comparison->seed, cut, what);
}

static bool compare_state(void *context, const struct crash_tree *tree, uint32_t cut)
{
	struct comparison *comparison = context;
	const struct world world = world_of_tree(tree);

	if (!crash_map_get(&comparison->permitted[cut], world_digest(&world)))
		complain(comparison, cut, "the rules forbid this state", &world);
	crash_map_put(&comparison->built[cut], world_digest(&world), 1);
	return true;
}

static bool punches(const struct program *program)
{
	for (size_t i = 0; i < program->count; i++)
		if (program->actions[i].kind == CRASH_PUNCH)
			return true;
	return false;
}

static void compare_with_machine(const struct crash_model *model, enum machine_kind kind)
{
	const uint64_t first_seed = unit_seed(1);
	size_t states = 0;

	for (uint64_t i = 0; i < PROGRAMS; i++) {
		struct comparison comparison = { .seed = first_seed + i };

		comparison.program = program_random(comparison.seed, ACTIONS);
		struct crash_recording *recording = program_record(&comparison.program);
		/* UBIFS cannot punch a hole, so there is no saying all that one could leave. */
		const bool is_exact = kind != MACHINE_UBIFS || !punches(&comparison.program);

		machine_run(kind, &comparison.program, comparison.permitted);
		assert_true(crash_list_states(model, recording, compare_state, &comparison));
		for (uint32_t cut = 0; cut <= ACTIONS; cut++) {
			if (is_exact && comparison.built[cut].table.count !=
						comparison.permitted[cut].table.count)
				complain(&comparison, cut,
					 "a state that the rules permit is not built", NULL);
			states += comparison.built[cut].table.count;
			crash_map_free(&comparison.built[cut]);
			crash_map_free(&comparison.permitted[cut]);
		}
		crash_recording_free(recording);
	}
	print_message("%s: %zu states\n", model->name, states);
	assert_true(states > (size_t)PROGRAMS * ACTIONS * 3 / 2);
}

static void mafs_builds_what_its_rules_permit_and_no_more(void **state)
{
	(void)state;
	compare_with_machine(&crash_model_mafs, MACHINE_MAFS);
}

static void ubifs_builds_what_its_rules_permit_and_no_more(void **state)
{
	(void)state;
	compare_with_machine(&crash_model_ubifs, MACHINE_UBIFS);
}

static void ext4_builds_what_its_rules_permit_and_no_more(void **state)
{
	(void)state;
	compare_with_machine(&crash_model_ext4, MACHINE_EXT4);
}

/* Whether an fsync among the first `count` actions has covered the one at `index`. */
static bool is_synced(const struct program *program, size_t count, size_t index)
{
	const struct action *action = &program->actions[index];
	const bool moves = action->kind == CRASH_RENAME || action->kind == CRASH_EXCHANGE;

	for (const struct action *sync = action; sync < program->actions + count; sync++) {
		if (!crash_syncs(sync->kind))
			continue;
		if (!crash_changes_names(action->kind)) {
			if (sync->ino == action->ino &&
			    (sync->kind == CRASH_FSYNC || action->kind != CRASH_SET_ATTR))
				return true;
		} else if (sync->ino == directory_of(action->name) ||
			   (moves && sync->ino == directory_of(action->to))) {
			return true;
		}
	}
	return false;
}

/* The names must be what some of the changes make, each of them whole, with every synced one. */
static bool posix_permits_names(const struct program *program, size_t count,
				const struct world *left)
{
	for (unsigned chosen = 0; chosen < 1U << count; chosen++) {
		struct world world = program->start;

		for (size_t i = 0; i < count; i++)
			if (chosen >> i & 1 || is_synced(program, count, i))
				world_apply(&world, &program->actions[i]);
		if (!memcmp(world.names, left->names, sizeof(world.names)))
			return true;
	}
	return false;
}

/* All that a file may show: what was synced, and what each change since has made of it. */
struct latitude {
	bool sizes[FILE_CELLS * CELL_BYTES + 1], modes[8];
	bool any_value[FILE_CELLS], values[FILE_CELLS][UINT8_MAX + 1];
};

static void widen(struct latitude *latitude, const struct file *before, const struct file *after,
		  const struct action *action, bool synced)
{
	const bool writes = action->kind == CRASH_WRITE;

	if (action->kind == CRASH_SET_ATTR) {
		if (synced)
			memset(latitude->modes, 0, sizeof(latitude->modes));
		latitude->modes[after->mode] = true;
		return;
	}
	if (synced) {
		memset(latitude->sizes, 0, sizeof(latitude->sizes));
		memset(latitude->values, 0, sizeof(latitude->values));
	}
	for (size_t size = (writes && !synced ? before : after)->size * (size_t)CELL_BYTES;
	     size <= after->size * (size_t)CELL_BYTES; size++)
		latitude->sizes[size] = true;
	for (size_t cell = 0; cell < FILE_CELLS; cell++) {
		latitude->values[cell][after->cells[cell]] = true;
		latitude->any_value[cell] |=
			writes && !synced && cell >= action->first && cell < action->end;
	}
}

static bool posix_permits_file(const struct program *program, size_t count, uint8_t ino,
			       const struct crash_node *left)
{
	struct world world = program->start;
	struct latitude latitude = { 0 };
	const struct file *file = &world.files[ino];

	widen(&latitude, file, file, &(struct action){ .kind = CRASH_SET_ATTR }, true);
	widen(&latitude, file, file, &(struct action){ .kind = CRASH_RESIZE }, true);
	for (size_t i = 0; i < count; i++) {
		const struct action *action = &program->actions[i];
		const struct file before = *file;

		world_apply(&world, action);
		if (action->ino == ino && crash_changes_inode(action->kind))
			widen(&latitude, &before, file, action, is_synced(program, count, i));
	}
	/* No model splits a change of this size finer than a sector. */
	for (size_t at = 0; at < left->size; at += 256) {
		const struct crash_page *page = crash_node_page(left, at / CRASH_PAGE_BYTES);

		if (!latitude.any_value[at / CELL_BYTES] &&
		    !latitude.values[at / CELL_BYTES][page ? page->data[at % CRASH_PAGE_BYTES] : 0])
			return false;
	}
	return latitude.sizes[left->size] && latitude.modes[left->attr.mode >> 6 & 7];
}

static void read_name(void *world, const struct crash_entry *entry)
{
	if (entry->ino != SUBDIRECTORY)
		((struct world *)world)->names[name_of_entry(entry)] = (uint8_t)entry->ino;
}

struct posix_trial {
	struct comparison comparison;
	const struct crash_timeline *timeline;
	size_t states_left;
};

static bool judge_posix_state(void *context, const bool *kept)
{
	struct posix_trial *trial = context;
	const struct program *program = &trial->comparison.program;
	struct crash_tree *tree = crash_state_tree(trial->timeline, kept);
	const size_t count = trial->timeline->steps_taken;
	struct world left = { 0 };

	crash_tree_walk(tree, read_name, &left);
	bool permitted = posix_permits_names(program, count, &left);

	for (size_t name = 0; name < NAMES && permitted; name++)
		permitted = !left.names[name] ||
			    posix_permits_file(program, count, left.names[name],
					       crash_tree_node(tree, left.names[name]));
	crash_tree_free(tree);
	if (!permitted)
		complain(&trial->comparison, trial->timeline->cut, "a promise is broken", NULL);
	trial->comparison.states++;
	return --trial->states_left;
}

/* It has too many states to go through, so this takes those that a deep search would. */
static void posix_keeps_its_promises(void **state)
{
	const uint64_t first_seed = unit_seed(1);
	size_t states = 0;

	(void)state;
	for (uint64_t i = 0; i < POSIX_PROGRAMS; i++) {
		struct posix_trial trial = { .comparison.seed = first_seed + i };

		trial.comparison.program = program_random(trial.comparison.seed, ACTIONS);
		struct crash_recording *recording = program_record(&trial.comparison.program);
		struct crash_timeline *timeline =
			crash_timeline_create(&crash_model_posix, recording);

		trial.timeline = timeline;
		for (bool more = true; more;) {
			more = crash_timeline_approach(timeline);
			trial.states_left = SIZE_MAX;
			crash_states_likely(timeline, 0, POSIX_BREADTH, judge_posix_state, &trial);
			trial.states_left = POSIX_BREADTH;
			crash_states_all(timeline, 0, judge_posix_state, &trial);
			if (more)
				crash_timeline_advance(timeline);
		}
		states += trial.comparison.states;
		crash_timeline_free(timeline);
		crash_recording_free(recording);
	}
	print_message("posix: %zu states\n", states);
	assert_true(states > (size_t)POSIX_PROGRAMS * ACTIONS * POSIX_BREADTH / 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(mafs_builds_what_its_rules_permit_and_no_more),
		cmocka_unit_test(ubifs_builds_what_its_rules_permit_and_no_more),
		cmocka_unit_test(ext4_builds_what_its_rules_permit_and_no_more),
		cmocka_unit_test(posix_keeps_its_promises),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
