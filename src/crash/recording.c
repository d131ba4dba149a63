#include "crash/recording.h"

#include <stdlib.h>
#include <string.h>

static void note_name(struct crash_recording *recording, uint32_t name)
{
	const uint64_t ino = crash_tree_ino(recording->names_now, name);

	crash_extend(&recording->name_of, (size_t)ino + 1);
	if (ino)
		recording->name_of.items[ino] = name;
}

struct crash_recording *crash_recording_create(const struct crash_tree *start)
{
	struct crash_recording *recording = crash_zeroed(sizeof(*recording));

	recording->start = crash_tree_copy(start);
	recording->names_now = crash_tree_copy(start);
	crash_extend(&recording->name_of, start->nodes.count);
	for (uint32_t name = 1; name < start->inos.count; name++)
		note_name(recording, name);
	return recording;
}

void crash_recording_free(struct crash_recording *recording)
{
	if (!recording)
		return;
	for (size_t i = 0; i < recording->steps.count; i++) {
		struct crash_step *step = &recording->steps.items[i];

		free((void *)step->call.data);
		free((void *)step->call.xattr);
		free(step->path);
		free(step->to_path);
	}
	vector_free(&recording->steps, NULL);
	vector_free(&recording->name_of, NULL);
	crash_tree_free(recording->start);
	crash_tree_free(recording->names_now);
	free(recording);
}

static char *path_of_name(const struct crash_recording *recording, uint32_t number)
{
	if (!number)
		return crash_format(".");
	const struct crash_name *name = &recording->start->names->all.items[number];

	if (name->dir == CRASH_ROOT)
		return crash_format("%s", name->text);
	char *dir = path_of_name(recording, recording->name_of.items[name->dir]);
	char *path = crash_format("%s/%s", dir, name->text);

	free(dir);
	return path;
}

/* A name that leads to the inode, or if it has none left, the last that did. */
static uint32_t name_of_inode(struct crash_recording *recording, uint64_t ino)
{
	const struct crash_tree *tree = recording->names_now;

	if (ino <= CRASH_ROOT)
		return 0;
	if (crash_tree_ino(tree, recording->name_of.items[ino]) != ino)
		for (uint32_t name = 1; name < tree->inos.count; name++)
			if (tree->inos.items[name] == ino)
				recording->name_of.items[ino] = name;
	return recording->name_of.items[ino];
}

void crash_recording_add(struct crash_recording *recording, const struct crash_call *call)
{
	struct crash_step step = crash_tree_resolve(recording->names_now, call);

	recording->last_cut += crash_is_counted(call->kind);
	step.cut = recording->last_cut;
	if (call->data)
		step.call.data = crash_copy(call->data, (size_t)call->bytes);
	if (call->xattr)
		step.call.xattr = crash_copy(call->xattr, strlen(call->xattr));
	step.path = path_of_name(recording,
				 step.name ? step.name : name_of_inode(recording, call->ino));
	if (step.to)
		step.to_path = path_of_name(recording, step.to);
	if (step.name) {
		crash_tree_apply(recording->names_now, &step);
		note_name(recording, step.name);
		note_name(recording, step.to);
	}
	*crash_append(&recording->steps) = step;
}
