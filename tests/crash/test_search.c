/* The search, the diagnosis and the audit, with checks that are functions. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "crash/audit.h"
#include "crash/program.h"
#include "crash/states.h"
#include "support/unit.h"
#include "util/number.h"

enum {
	DEPTH = 8,
	DEEP = 400,
	COUNTING_WORK = 10000,
	ROUNDS = 200,
	CURED_PROGRAMS = 150,
	ACTIONS = 6
};

static const struct crash_model *const models[] = { &crash_model_ubifs, &crash_model_ext4,
						    &crash_model_posix };

struct tester {
	bool (*fails)(const struct tester *tester, const struct crash_tree *tree);
	const struct crash_timeline *timeline;
	struct crash_map in_order; /* the digests of the trees that the run has passed through */
	size_t checks;
};

static int check(void *context, struct crash_trial *trials, size_t count)
{
	struct tester *tester = context;

	tester->checks += count;
	for (size_t i = 0; i < count; i++)
		trials[i].failed = tester->fails(tester, trials[i].tree);
	return 0;
}

static struct crash_search search_run(const struct crash_model *model,
				      const struct crash_recording *recording, size_t depth,
				      struct tester *tester)
{
	struct crash_search search = { .judge = { check, NULL, tester },
				       .depth = depth,
				       .counting_work = COUNTING_WORK };
	struct crash_timeline *timeline = crash_timeline_create(model, recording);
	const struct crash_step *next = NULL;

	tester->timeline = timeline;
	do {
		next = crash_timeline_approach(timeline);
		crash_map_put(&tester->in_order, crash_tree_digest(timeline->now), 1);
		assert_int_equal(crash_search_cut(&search, timeline, next, NULL), 0);
		if (next)
			crash_timeline_advance(timeline);
	} while (next);
	crash_timeline_free(timeline);
	crash_map_free(&tester->in_order);
	return search;
}

static struct crash_recording *begin_recording(void)
{
	struct crash_tree *tree = crash_tree_create(&(struct crash_attr){ .mode = S_IFDIR });
	struct crash_recording *recording = crash_recording_create(tree);

	crash_tree_free(tree);
	return recording;
}

/* `name` is a file's name in the root, or the bytes to write at its start. */
static void add(struct crash_recording *recording, enum crash_call_kind kind, uint64_t ino,
		const char *name, const char *to)
{
	struct crash_call call = {
		.kind = kind, .ino = ino, .attr.mode = S_IFREG, .process = "test"
	};

	if (kind == CRASH_WRITE) {
		call.data = name;
		call.bytes = strlen(name);
	} else if (name) {
		call.name = (struct crash_place){ CRASH_ROOT, name };
		call.to = (struct crash_place){ to ? CRASH_ROOT : 0, to };
	}
	crash_recording_add(recording, &call);
}

/* Replaces a file with the number of each round. The call numbered `left_out` is not made. */
static struct crash_recording *record_rounds(unsigned rounds, unsigned left_out)
{
	struct crash_recording *recording = begin_recording();

	for (unsigned round = 1; round <= rounds; round++) {
		char number[16];

		snprintf(number, sizeof(number), "%u\n", round);
		add(recording, CRASH_CREATE, round + 1, "t", NULL);
		add(recording, CRASH_WRITE, round + 1, number, NULL);
		if (left_out != 5 * round - 2)
			add(recording, CRASH_FSYNC, round + 1, NULL, NULL);
		add(recording, CRASH_RENAME, 0, "t", "c");
		if (left_out != 5 * round)
			add(recording, CRASH_FSYNC, CRASH_ROOT, NULL, NULL);
	}
	return recording;
}

/* A round is acknowledged just before the next one makes its file, or the program exits. */
static bool loses_a_round(const struct tester *tester, const struct crash_tree *tree)
{
	const struct crash_recording *recording = tester->timeline->recording;
	const uint32_t next = tester->timeline->steps_taken;
	const struct crash_node *file = crash_tree_find(tree, "c");
	const struct crash_page *page = file ? crash_node_page(file, 0) : NULL;
	uint64_t acknowledged = 0;
	char *end = NULL;

	for (uint32_t at = next; !acknowledged && at; at--)
		if (at == recording->steps.count)
			acknowledged = tester->timeline->now->nodes.count - 2;
		else if (recording->steps.items[at].call.kind == CRASH_CREATE)
			acknowledged = recording->steps.items[at].call.ino - 2;
	if (!page)
		return file || acknowledged;
	return strtoull((const char *)page->data, &end, 10) < acknowledged || *end != '\n';
}

static void a_careful_program_passes_in_checks_that_grow_as_its_calls_do(void **state)
{
	(void)state;
	for (size_t m = 0; m < COUNT_OF(models); m++) {
		struct tester testers[] = { { .fails = loses_a_round },
					    { .fails = loses_a_round } };

		for (size_t i = 0; i < COUNT_OF(testers); i++) {
			struct crash_recording *recording =
				record_rounds(i ? ROUNDS : ROUNDS / 10, 0);
			struct crash_search search =
				search_run(models[m], recording, DEPTH, &testers[i]);

			assert_int_equal(search.findings.count, 0);
			assert_int_equal(search.tally.cuts, recording->last_cut + 1);
			crash_search_free(&search);
			crash_recording_free(recording);
		}
		assert_in_range(testers[1].checks, 9 * testers[0].checks, 11 * testers[0].checks);
	}
}

static void find_planted_bug(const struct crash_model *model, unsigned left_out)
{
	const bool of_file = left_out % 5;
	struct crash_recording *recording = record_rounds(ROUNDS, left_out);
	struct tester tester = { .fails = loses_a_round };
	struct crash_search search = search_run(model, recording, DEPTH, &tester);

	assert_int_equal(search.findings.count, 1);
	const struct crash_finding *finding = search.findings.items;

	assert_int_equal(finding->lost.count, 1);
	assert_int_equal(finding->lost.items[0].number, left_out - 1);
	assert_int_equal(finding->fault, of_file ? FAULT_REORDERED : FAULT_LOST);
	assert_string_equal(finding->sync_path, of_file ? "t" : ".");
	assert_int_equal(finding->states, search.tally.failed);
	crash_search_free(&search);
	crash_recording_free(recording);
}

static void an_fsync_that_is_missing_anywhere_in_a_thousand_calls_is_named(void **state)
{
	const uint64_t seed = unit_seed(1);

	(void)state;
	/* The first round, the last, and some others. With MAFS_SEED=0 it takes every one. */
	for (unsigned round = 1; round <= ROUNDS; round++) {
		if (seed && round % ROUNDS > 1 && mix64(seed + round) % 25)
			continue;
		find_planted_bug(&crash_model_ubifs, 5 * round - 2);
		find_planted_bug(&crash_model_ubifs, 5 * round);
	}
	find_planted_bug(&crash_model_ext4, 5 * (ROUNDS / 2));
	find_planted_bug(&crash_model_posix, 5 * (ROUNDS / 2) - 2);
	find_planted_bug(&crash_model_posix, 5 * (ROUNDS / 2));
}

/* Only whole calls, in order, are accepted, and after the exit only all of them. */
static bool is_out_of_order(const struct tester *tester, const struct crash_tree *tree)
{
	const uint64_t digest = crash_tree_digest(tree);

	if (tester->timeline->steps_taken == tester->timeline->recording->steps.count)
		return digest != crash_tree_digest(tester->timeline->now);
	return !crash_map_get(&tester->in_order, digest);
}

/* Adds the fsync that the finding asks for, as late as its words allow. Returns its place. */
static size_t add_cure(struct program *program, const struct crash_finding *finding)
{
	const uint32_t lost = finding->lost.items[0].number;
	const uint32_t latest = finding->survivor.verb ? finding->survivor.number - 1 : lost;
	struct action cure = { .kind = CRASH_FSYNC };
	struct world world = program->start;
	size_t at = 0;

	for (uint32_t calls = 0; calls < latest; at++) {
		calls += crash_is_counted(program->actions[at].kind);
		world_apply(&world, &program->actions[at]);
		for (size_t name = 0; calls == lost && name < NAMES; name++)
			if (!strcmp(finding->sync_path, program_paths[name]))
				cure.ino = world.names[name];
	}
	if (!cure.ino)
		cure.ino = strcmp(finding->sync_path, "d") != 0 ? CRASH_ROOT : SUBDIRECTORY;
	memmove(program->actions + at + 1, program->actions + at,
		(program->count++ - at) * sizeof(cure));
	program->actions[at] = cure;
	return at;
}

/* Whether any state after the action at `place` still loses a part of the call. */
static bool can_lose(const struct crash_model *model, const struct program *program, size_t place,
		     uint32_t call)
{
	struct crash_recording *recording = program_record(program);
	struct crash_timeline *timeline = crash_timeline_create(model, recording);
	bool can = false;

	while (timeline->steps_taken <= place && crash_timeline_approach(timeline))
		crash_timeline_advance(timeline);
	bool *least = crash_state_create(timeline, false);

	for (size_t at = 0; at < timeline->pending.count; at++) {
		const struct crash_effect *effect = crash_pending(timeline, at);

		can |= !least[at] && effect->kind != EFFECT_MARK &&
		       crash_step_of(timeline, effect)->cut == call;
	}
	free(least);
	crash_timeline_free(timeline);
	crash_recording_free(recording);
	return can;
}

static struct crash_search search_program(const struct crash_model *model,
					  const struct program *program)
{
	struct crash_recording *recording = program_record(program);
	struct tester tester = { .fails = is_out_of_order };
	const struct crash_search search = search_run(model, recording, DEPTH, &tester);

	crash_recording_free(recording);
	return search;
}

static void assert_cured(const struct crash_model *model, struct program program,
			 const struct crash_finding *finding)
{
	const uint32_t lost = finding->lost.items[0].number;
	const size_t place = add_cure(&program, finding);
	struct crash_search search = search_program(model, &program);
	bool remains = can_lose(model, &program, place, lost);

	/* The fsync has moved the call that relied on the lost one up by one. */
	for (size_t i = 0; i < search.findings.count; i++) {
		const struct crash_finding *now = &search.findings.items[i];

		remains |= now->fault == finding->fault && now->lost.items[0].number == lost &&
			   (!now->survivor.verb || now->survivor.number > finding->survivor.number);
	}
	crash_search_free(&search);
	if (remains) {
		program_print(&program);
		fail_msg("%s: %s %s", model->name, finding->text, finding->cure);
	}
}

static void adding_the_fsync_that_a_finding_names_removes_it(void **state)
{
	const uint64_t first_seed = unit_seed(1);
	size_t cured = 0;

	(void)state;
	for (uint64_t i = 0; i < CURED_PROGRAMS * COUNT_OF(models); i++) {
		const struct crash_model *model = models[i % COUNT_OF(models)];
		const struct program program = program_random(first_seed + i, ACTIONS);
		struct crash_search search = search_program(model, &program);

		for (size_t f = 0; f < search.findings.count; f++) {
			if (!search.findings.items[f].sync_path)
				continue;
			assert_cured(model, program, &search.findings.items[f]);
			cured++;
		}
		crash_search_free(&search);
	}
	print_message("%zu findings cured\n", cured);
	assert_true(cured > CURED_PROGRAMS);
}

static bool passes(const struct tester *tester, const struct crash_tree *tree)
{
	(void)tester, (void)tree;
	return false;
}

static bool note_digest(void *digests, const struct crash_tree *tree, uint32_t cut)
{
	(void)cut;
	crash_map_put(digests, crash_tree_digest(tree), 1);
	return true;
}

static void the_count_of_states_is_exact_and_a_deep_search_tries_them_all(void **state)
{
	const uint64_t first_seed = unit_seed(1);

	(void)state;
	for (uint64_t seed = first_seed; seed < first_seed + 100; seed++) {
		const struct program program = program_random(seed, ACTIONS);
		struct crash_recording *recording = program_record(&program);
		struct crash_map digests = { 0 };
		struct tester tester = { .fails = passes };
		struct crash_search shallow = search_run(&crash_model_ubifs, recording, 2, &tester);
		struct crash_search deep = search_run(&crash_model_ubifs, recording, DEEP, &tester);

		crash_list_states(&crash_model_ubifs, recording, note_digest, &digests);
		assert_false(shallow.tally.more_states);
		assert_int_equal(shallow.tally.states, digests.table.count);
		assert_true(shallow.tally.tried <= 2 * shallow.tally.cuts);
		assert_int_equal(deep.tally.tried, digests.table.count);
		crash_map_free(&digests);
		crash_search_free(&shallow);
		crash_search_free(&deep);
		crash_recording_free(recording);
	}
}

static bool is_written(const struct crash_tree *tree, const char *path)
{
	const struct crash_node *node = crash_tree_find(tree, path);

	return node && node->pages.count;
}

static bool has_no_copy(const struct tester *tester, const struct crash_tree *tree)
{
	(void)tester;
	return crash_tree_find(tree, "done") && !is_written(tree, "c") && !is_written(tree, "k");
}

static void a_failure_is_reduced_to_the_calls_that_it_needs(void **state)
{
	struct crash_recording *recording = begin_recording();
	struct tester tester = { .fails = has_no_copy };

	(void)state;
	for (uint64_t ino = 2; ino < 22; ino++) {
		add(recording, CRASH_CREATE, ino, (char[]){ (char)('a' + ino - 2), '\0' }, NULL);
		add(recording, CRASH_WRITE, ino, "copy", NULL);
	}
	add(recording, CRASH_CREATE, 22, "done", NULL);
	add(recording, CRASH_WRITE, 22, "later", NULL);
	struct crash_search search = search_run(&crash_model_ubifs, recording, DEPTH, &tester);

	assert_int_equal(search.findings.count, 1);
	assert_string_equal(
		search.findings.items[0].text,
		"`create done` by test survived, but the write to c by test and the write "
		"to k by test did not.");
	assert_string_equal(search.findings.items[0].cure, "fsync c before the create.");
	assert_true(is_written(search.findings.items[0].tree, "d"));
	crash_search_free(&search);
	crash_recording_free(recording);
}

static void the_audit_names_each_file_of_many(void **state)
{
	enum { FILES = 100 };
	struct crash_recording *recording = begin_recording();
	struct crash_audit audit = { .depth = DEPTH };

	(void)state;
	for (uint64_t ino = 2; ino < 2 + FILES; ino++) {
		char name[16];

		snprintf(name, sizeof(name), "%" PRIu64, ino);
		add(recording, CRASH_CREATE, ino, "t", NULL);
		add(recording, CRASH_OPEN, ino, NULL, NULL);
		add(recording, CRASH_WRITE, ino, name, NULL);
		add(recording, CRASH_CLOSE, ino, NULL, NULL);
		if (ino % 2)
			add(recording, CRASH_FSYNC, ino, NULL, NULL);
		add(recording, CRASH_RENAME, 0, "t", name);
	}
	crash_audit_run(&audit, &crash_model_ubifs, recording);
	assert_int_equal(audit.warnings.count, FILES / 2);
	for (size_t i = 0; i < audit.warnings.count; i++) {
		assert_int_equal(strtoul(audit.warnings.items[i].path, NULL, 10), 2 + 2 * i);
		assert_true(audit.warnings.items[i].damages[CRASH_LEFT_EMPTY]);
		assert_string_equal(audit.warnings.items[i].finding.cure,
				    "fsync t before the rename.");
	}
	crash_audit_free(&audit);
	crash_recording_free(recording);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_careful_program_passes_in_checks_that_grow_as_its_calls_do),
		cmocka_unit_test(an_fsync_that_is_missing_anywhere_in_a_thousand_calls_is_named),
		cmocka_unit_test(adding_the_fsync_that_a_finding_names_removes_it),
		cmocka_unit_test(the_count_of_states_is_exact_and_a_deep_search_tries_them_all),
		cmocka_unit_test(a_failure_is_reduced_to_the_calls_that_it_needs),
		cmocka_unit_test(the_audit_names_each_file_of_many),
	};

	unit_skip_under_tsan();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
