#include "crash/finding.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "util/number.h"

enum { LOST_CALLS_TOLD = 3 };

static const char *verb_of(const struct crash_timeline *timeline, const struct crash_call *call)
{
	static const char *const verbs[] = {
		[CRASH_CREATE] = "create",
		[CRASH_LINK] = "link",
		[CRASH_REMOVE] = "unlink",
		[CRASH_RENAME] = "rename",
		[CRASH_EXCHANGE] = "exchange",
		[CRASH_WRITE] = "write",
		[CRASH_PUNCH] = "punch",
		[CRASH_RESIZE] = "truncate",
		[CRASH_SET_ATTR] = "setattr",
		[CRASH_SET_XATTR] = "setxattr",
		[CRASH_REMOVE_XATTR] = "removexattr",
		[CRASH_FSYNC] = "fsync",
		[CRASH_FDATASYNC] = "fdatasync",
		[CRASH_SYNC] = "sync",
		[CRASH_OPEN] = "open",
		[CRASH_CLOSE] = "close",
	};

	if (call->kind == CRASH_CREATE && S_ISDIR(call->attr.mode))
		return "mkdir";
	if (call->kind == CRASH_CREATE && S_ISLNK(call->attr.mode))
		return "symlink";
	if (call->kind == CRASH_REMOVE &&
	    S_ISDIR(crash_tree_node(timeline->now, call->ino)->attr.mode))
		return "rmdir";
	return verbs[call->kind];
}

static struct crash_named_call name_call(const struct crash_timeline *timeline,
					 const struct crash_step *step)
{
	struct crash_named_call named = { 0 };

	if (!step)
		return named;
	named.number = step->cut;
	named.mapped = step->call.mapped;
	named.verb = verb_of(timeline, &step->call);
	named.path = crash_format("%s", step->path);
	named.to_path = step->to_path ? crash_format("%s", step->to_path) : NULL;
	memcpy(named.process, step->call.process, sizeof(named.process));
	return named;
}

static void free_call(struct crash_named_call *call)
{
	free(call->path);
	free(call->to_path);
}

/* Adds to *text, which may be NULL, and frees `more`. */
static void add(char **text, char *more)
{
	char *joined = crash_format("%s%s", *text ? *text : "", more);

	free(*text);
	free(more);
	*text = joined;
}

static void add_words(char **text, const char *words)
{
	add(text, crash_format("%s", words));
}

static void add_call(char **text, const struct crash_named_call *call)
{
	if (!strcmp(call->verb, "write"))
		add(text,
		    crash_format("the %swrite to %s", call->mapped ? "mapped " : "", call->path));
	else if (!strcmp(call->verb, "sync"))
		add_words(text, "`sync`");
	else if (call->to_path)
		add(text, crash_format("`%s %s -> %s`", call->verb, call->path, call->to_path));
	else
		add(text, crash_format("`%s %s`", call->verb, call->path));
	if (*call->process)
		add(text, crash_format(" by %s", call->process));
}

static void add_lost_calls(struct crash_finding *finding)
{
	const size_t count = finding->lost.count, told = (size_t)min_u64(count, LOST_CALLS_TOLD);

	for (size_t i = 0; i < told; i++) {
		if (i)
			add_words(&finding->text, i + 1 == count ? " and " : ", ");
		add_call(&finding->text, &finding->lost.items[i]);
	}
	if (count > told)
		add(&finding->text, crash_format(" and %zu more", count - told));
}

/* Names the file whose fsync keeps this call, or for a change of names the directory. */
static void add_sync(struct crash_finding *finding, const struct crash_step *lost)
{
	const char *path = lost->to_path ? lost->to_path : lost->path, *slash = strrchr(path, '/');

	if (!lost->name)
		finding->sync_path = crash_format("%s", path);
	else if (slash)
		finding->sync_path = crash_format("%.*s", (int)(slash - path), path);
	else
		finding->sync_path = crash_format(".");
	if (!strcmp(finding->sync_path, "."))
		add_words(&finding->cure, "fsync the top directory");
	else
		add(&finding->cure, crash_format("fsync %s%s", lost->name ? "the directory " : "",
						 finding->sync_path));
}

static void tell_reordered(struct crash_finding *finding, const struct crash_step *lost)
{
	const struct crash_named_call *survivor = &finding->survivor;

	add_call(&finding->text, survivor);
	add_words(&finding->text, " survived, but ");
	add_lost_calls(finding);
	add_words(&finding->text, " did not.");
	add_sync(finding, lost);
	if (!strcmp(survivor->verb, "write"))
		add(&finding->cure, crash_format(" before the %swrite to %s.",
						 strcmp(survivor->path, lost->path) ? "" : "later ",
						 survivor->path));
	else if (!strcmp(survivor->verb, finding->lost.items[0].verb))
		add(&finding->cure, crash_format(" before the later %s.", survivor->verb));
	else
		add(&finding->cure, crash_format(" before the %s.", survivor->verb));
}

static void tell_lost(struct crash_finding *finding, const struct crash_step *lost,
		      const struct crash_named_call *next)
{
	add_lost_calls(finding);
	add_words(&finding->text, finding->lost.count > 1 ? " were lost" : " was lost");
	if (next->verb) {
		add_words(&finding->text, ", though the program had gone on as far as ");
		add_call(&finding->text, next);
		add_words(&finding->text, ".");
	} else {
		add_words(&finding->text, ", though the program had exited.");
	}
	add_sync(finding, lost);
	add(&finding->cure, crash_format(" after the %s, before it is acknowledged or relied on.",
					 finding->lost.items[0].verb));
}

/* Stores reach us only when the kernel writes their pages back, and not in the program's order. */
static const char mapping_cure[] =
	"Mapped pages are stored in any order, so msync those that must come first.";

static void tell_torn(struct crash_finding *finding)
{
	add_call(&finding->text, &finding->lost.items[0]);
	add_words(&finding->text, " was torn: only a part of it was kept.");
	add_words(&finding->cure,
		  finding->lost.items[0].mapped
			  ? mapping_cure
			  : "No fsync can prevent that. Write a new file, fsync it and rename "
			    "it into place, or let the reader detect a torn record.");
}

static void tell_in_order(struct crash_finding *finding, const struct crash_named_call *next)
{
	if (!finding->survivor.verb) {
		add_words(&finding->text, "the cut came before the program's first change.");
		add_words(&finding->cure,
			  "Accept the tree that --setup leaves, or move more of the "
			  "work there.");
		return;
	}
	add_words(&finding->text, "nothing was lost, but the cut came after ");
	add_call(&finding->text, &finding->survivor);
	add_words(&finding->text, " and before ");
	if (next->verb)
		add_call(&finding->text, next);
	else
		add_words(&finding->text, "anything else changed");
	add_words(&finding->text, ".");
	add_words(&finding->cure,
		  finding->survivor.mapped && next->mapped
			  ? mapping_cure
			  : "No fsync can prevent that. Make the change in one step: write a "
			    "new file, fsync it and rename it into place.");
}

static bool is_in_word(char letter)
{
	return isalnum((unsigned char)letter) || letter == '_';
}

/* Whether a word of a path looks like a counter, a digest or the random part of a name. */
static bool is_variable(const char *word, size_t length)
{
	bool has_lower = false, has_later_upper = false;

	for (size_t i = 0; i < length; i++) {
		if (isdigit((unsigned char)word[i]))
			return true;
		has_lower |= islower((unsigned char)word[i]) != 0;
		has_later_upper |= i && isupper((unsigned char)word[i]);
	}
	return (has_lower && has_later_upper) || (length > 3 && !strncmp(word, "tmp", 3)) ||
	       (length == 2 && word[2] == '/' && strspn(word, "abcdef") == 2);
}

static uint64_t hash_call(uint64_t hash, const struct crash_named_call *call)
{
	if (!call->verb)
		return hash;
	hash = hash_text(hash, call->verb, strlen(call->verb));
	hash = hash_text(hash, call->process, strlen(call->process));
	for (const char *at = call->to_path ? call->to_path : call->path; *at;) {
		size_t length = 1;

		while (is_in_word(*at) && is_in_word(at[length]))
			length++;
		hash = hash_text(hash, at, is_variable(at, length) ? 0 : length);
		at += length;
	}
	return hash;
}

static const struct crash_step *last_counted(const struct crash_timeline *timeline)
{
	for (uint32_t at = timeline->steps_taken; at--;)
		if (crash_is_counted(timeline->recording->steps.items[at].call.kind))
			return &timeline->recording->steps.items[at];
	return NULL;
}

/* Returns the first lost call, or NULL. */
static const struct crash_step *list_losses(struct crash_finding *finding,
					    const struct crash_timeline *timeline,
					    const struct crash_diagnosis *diagnosis)
{
	const struct crash_step *first = NULL, *last = NULL;

	finding->state = crash_format("%" PRIu32, timeline->cut);
	for (size_t i = 0; i < diagnosis->culprits.count; i++) {
		const size_t at = diagnosis->culprits.items[i];
		const struct crash_step *step =
			crash_step_of(timeline, crash_pending(timeline, at));

		add(&finding->state,
		    crash_format("%c%" PRIu32, i ? ',' : ':', timeline->pending.items[at]));
		if (step != last)
			*crash_append(&finding->lost) = name_call(timeline, step);
		first = first ? first : step;
		last = step;
	}
	return first;
}

struct crash_finding crash_finding_make(const struct crash_timeline *timeline,
					const struct crash_step *next,
					const struct crash_diagnosis *diagnosis)
{
	struct crash_finding finding = { .fault = diagnosis->fault };
	struct crash_named_call coming = name_call(timeline, next);
	const struct crash_step *lost = list_losses(&finding, timeline, diagnosis);

	if (!lost) {
		finding.survivor = name_call(timeline, last_counted(timeline));
		tell_in_order(&finding, &coming);
	} else if (finding.fault == FAULT_REORDERED) {
		finding.survivor =
			name_call(timeline, &timeline->recording->steps.items[diagnosis->survivor]);
		tell_reordered(&finding, lost);
	} else if (finding.fault == FAULT_LOST) {
		tell_lost(&finding, lost, &coming);
	} else {
		tell_torn(&finding);
	}
	finding.text[0] = (char)toupper((unsigned char)finding.text[0]);
	/* One fsync cures a lost call, whatever relied on it. */
	finding.signature = hash_call(finding.sync_path ? FAULT_LOST : finding.fault,
				      lost ? &finding.lost.items[0] : &finding.survivor);
	free_call(&coming);
	return finding;
}

void crash_finding_free(struct crash_finding *finding)
{
	for (size_t i = 0; i < finding->lost.count; i++)
		free_call(&finding->lost.items[i]);
	vector_free(&finding->lost, NULL);
	free_call(&finding->survivor);
	free(finding->text);
	free(finding->cure);
	free(finding->sync_path);
	free(finding->state);
	crash_tree_free(finding->tree);
}

static bool take_number(const char **text, uint32_t *number)
{
	char *end = NULL;

	if (!isdigit((unsigned char)**text))
		return false;
	const unsigned long long value = strtoull(*text, &end, 10);

	*text = end;
	*number = (uint32_t)value;
	return value <= UINT32_MAX;
}

bool crash_state_parse(const char *text, struct crash_state_name *name)
{
	*name = (struct crash_state_name){ 0 };
	if (!take_number(&text, &name->cut))
		return false;
	for (char separator = ':'; *text == separator; separator = ',') {
		text++;
		if (!take_number(&text, crash_append(&name->lost)))
			return false;
	}
	return !*text;
}

bool *crash_state_named(const struct crash_timeline *timeline, const struct crash_state_name *name)
{
	bool *kept = crash_state_create(timeline, true);

	for (size_t i = 0; i < name->lost.count; i++) {
		const uint32_t number = name->lost.items[i];

		if (number >= timeline->effects.count || timeline->effects.items[number].durable) {
			free(kept);
			return NULL;
		}
		kept[timeline->effects.items[number].position] = false;
	}
	crash_state_lose_dependants(timeline, kept);
	return kept;
}
