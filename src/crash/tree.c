#include "crash/tree.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "util/number.h"

static void *remember(struct crash_names *names, const void *data, size_t bytes)
{
	void *copy = crash_copy(data, bytes);

	*crash_append(&names->memory) = copy;
	return copy;
}

static uint64_t name_key(uint64_t dir, const char *text, size_t length)
{
	return hash_text(mix64(dir), text, length);
}

static uint32_t number_name(struct crash_names *names, struct crash_place place)
{
	if (!place.name)
		return 0;
	const size_t length = strlen(place.name);
	const uint64_t key = name_key(place.dir, place.name, length);
	uint32_t number = crash_map_get(&names->numbers, key);

	if (number)
		return number;
	number = (uint32_t)names->all.count;
	crash_extend(&names->latest, (size_t)place.dir + 1);
	const struct crash_name name = { .dir = place.dir,
					 .hash = hash_text(1, place.name, length),
					 .text = remember(names, place.name, length),
					 .earlier = names->latest.items[place.dir] };

	*crash_append(&names->all) = name;
	names->latest.items[place.dir] = number;
	crash_map_put(&names->numbers, key, number);
	return number;
}

static void release_names(struct crash_names *names)
{
	if (--names->holders)
		return;
	for (size_t i = 0; i < names->memory.count; i++)
		free(names->memory.items[i]);
	vector_free(&names->memory, NULL);
	vector_free(&names->all, NULL);
	vector_free(&names->latest, NULL);
	crash_map_free(&names->numbers);
	free(names);
}

struct crash_tree *crash_tree_create(const struct crash_attr *root)
{
	struct crash_tree *tree = crash_zeroed(sizeof(*tree));

	tree->names = crash_zeroed(sizeof(*tree->names));
	tree->names->holders = 1;
	crash_extend(&tree->names->all, 1);
	crash_extend(&tree->nodes, CRASH_ROOT + 1);
	tree->nodes.items[CRASH_ROOT] = crash_node_create(root);
	return tree;
}

struct crash_tree *crash_tree_copy(const struct crash_tree *tree)
{
	struct crash_tree *copy = crash_zeroed(sizeof(*copy));

	copy->names = tree->names;
	copy->names->holders++;
	crash_extend(&copy->inos, tree->inos.count);
	for (size_t name = 0; name < tree->inos.count; name++)
		copy->inos.items[name] = tree->inos.items[name];
	crash_extend(&copy->nodes, tree->nodes.count);
	for (size_t ino = 0; ino < tree->nodes.count; ino++)
		copy->nodes.items[ino] = crash_node_hold(tree->nodes.items[ino]);
	return copy;
}

void crash_tree_free(struct crash_tree *tree)
{
	if (!tree)
		return;
	for (size_t ino = 0; ino < tree->nodes.count; ino++)
		crash_node_release(tree->nodes.items[ino]);
	vector_free(&tree->nodes, NULL);
	vector_free(&tree->inos, NULL);
	release_names(tree->names);
	free(tree);
}

uint64_t crash_tree_ino(const struct crash_tree *tree, uint32_t name)
{
	return name < tree->inos.count ? tree->inos.items[name] : 0;
}

struct crash_node *crash_tree_node(const struct crash_tree *tree, uint64_t ino)
{
	return ino < tree->nodes.count ? tree->nodes.items[ino] : NULL;
}

struct crash_node *crash_tree_find(const struct crash_tree *tree, const char *path)
{
	uint64_t ino = CRASH_ROOT;

	while (ino && *path) {
		const size_t length = strcspn(path, "/");

		ino = crash_tree_ino(
			tree, crash_map_get(&tree->names->numbers, name_key(ino, path, length)));
		path += length + (path[length] == '/');
	}
	return crash_tree_node(tree, ino);
}

struct crash_node *crash_tree_own(struct crash_tree *tree, uint64_t ino)
{
	return crash_node_own(&tree->nodes.items[ino]);
}

struct crash_step crash_tree_resolve(struct crash_tree *tree, const struct crash_call *call)
{
	struct crash_step step = { .call = *call, .name = number_name(tree->names, call->name) };

	step.to = number_name(tree->names, call->to);
	step.other_ino = crash_tree_ino(tree, step.to);
	if (step.name) {
		step.call.name.name = tree->names->all.items[step.name].text;
		if (call->kind != CRASH_CREATE && call->kind != CRASH_LINK)
			step.call.ino = crash_tree_ino(tree, step.name);
	}
	if (step.to)
		step.call.to.name = tree->names->all.items[step.to].text;
	return step;
}

void crash_tree_prepare(struct crash_tree *tree, const struct crash_step *step)
{
	const struct crash_call *call = &step->call;

	if (call->kind != CRASH_CREATE)
		return;
	struct crash_node *node = crash_node_create(&call->attr);

	if (S_ISLNK(call->attr.mode))
		node->target = remember(tree->names, call->data, (size_t)call->bytes);
	crash_extend(&tree->nodes, (size_t)call->ino + 1);
	tree->nodes.items[call->ino] = node;
}

static void set_name(struct crash_tree *tree, uint32_t name, uint64_t ino)
{
	crash_extend(&tree->inos, (size_t)name + 1);
	tree->inos.items[name] = ino;
}

static void change_names(struct crash_tree *tree, const struct crash_step *step)
{
	const enum crash_call_kind kind = step->call.kind;

	if (step->to) {
		set_name(tree, step->name, kind == CRASH_EXCHANGE ? step->other_ino : 0);
		set_name(tree, step->to, step->call.ino);
	} else {
		set_name(tree, step->name, kind == CRASH_REMOVE ? 0 : step->call.ino);
	}
}

static const struct crash_xattr *changed_xattrs(struct crash_names *names,
						const struct crash_xattr *old,
						const struct crash_call *call)
{
	const struct crash_xattr *list = NULL;

	for (; old; old = old->next) {
		const struct crash_xattr kept = { list, old->name, old->value, old->bytes };

		if (strcmp(old->name, call->xattr) != 0)
			list = remember(names, &kept, sizeof(kept));
	}
	if (call->kind == CRASH_REMOVE_XATTR)
		return list;
	const struct crash_xattr added = { list, remember(names, call->xattr, strlen(call->xattr)),
					   remember(names, call->data, (size_t)call->bytes),
					   (size_t)call->bytes };

	return remember(names, &added, sizeof(added));
}

static void change_inode(struct crash_tree *tree, const struct crash_call *call)
{
	struct crash_node *node = crash_tree_own(tree, call->ino);

	node->attr = call->attr;
	if (call->kind == CRASH_WRITE) {
		crash_node_write(node, call->offset, call->data, call->bytes);
		node->size = max_u64(node->size, call->offset + call->bytes);
	} else if (call->kind == CRASH_PUNCH) {
		crash_node_zero(node, call->offset, call->offset + call->bytes);
	} else if (call->kind == CRASH_RESIZE) {
		if (call->offset < node->size)
			crash_node_zero(node, call->offset, UINT64_MAX);
		node->size = call->offset;
	} else if (call->xattr) {
		node->xattrs = changed_xattrs(tree->names, node->xattrs, call);
	}
}

void crash_tree_apply(struct crash_tree *tree, const struct crash_step *step)
{
	if (crash_changes_names(step->call.kind))
		change_names(tree, step);
	else if (crash_changes_inode(step->call.kind))
		change_inode(tree, &step->call);
}

void crash_tree_perform(struct crash_tree *tree, const struct crash_call *call)
{
	const struct crash_step step = crash_tree_resolve(tree, call);

	crash_tree_prepare(tree, &step);
	crash_tree_apply(tree, &step);
}

static void walk(const struct crash_tree *tree, const struct crash_entry *parent,
		 void (*visit)(void *context, const struct crash_entry *entry), void *context)
{
	const struct crash_names *names = tree->names;
	const uint64_t dir = parent ? parent->ino : CRASH_ROOT;

	for (uint32_t name = dir < names->latest.count ? names->latest.items[dir] : 0; name;
	     name = names->all.items[name].earlier) {
		const uint64_t ino = crash_tree_ino(tree, name);

		if (!ino)
			continue;
		const uint64_t above = parent ? parent->path_hash : 0;
		const struct crash_entry entry = { parent, names->all.items[name].text,
						   mix64(3 * above + names->all.items[name].hash),
						   ino, tree->nodes.items[ino] };

		visit(context, &entry);
		if (S_ISDIR(entry.node->attr.mode))
			walk(tree, &entry, visit, context);
	}
}

void crash_tree_walk(const struct crash_tree *tree,
		     void (*visit)(void *context, const struct crash_entry *entry), void *context)
{
	walk(tree, NULL, visit, context);
}

char *crash_entry_path(const struct crash_entry *entry)
{
	if (!entry->parent)
		return crash_format("%s", entry->name);
	char *dir = crash_entry_path(entry->parent),
	     *path = crash_format("%s/%s", dir, entry->name);

	free(dir);
	return path;
}

static void add_path(void *paths, const struct crash_entry *entry)
{
	((uint64_t *)paths)[entry->ino] += entry->path_hash;
}

/* An inode is hashed with all its paths at once, so that two links differ from two copies. */
uint64_t crash_tree_digest(const struct crash_tree *tree)
{
	uint64_t *paths = crash_zeroed(tree->nodes.count * sizeof(*paths)), digest = 0;

	paths[CRASH_ROOT] = 1;
	crash_tree_walk(tree, add_path, paths);
	for (size_t ino = 0; ino < tree->nodes.count; ino++)
		if (paths[ino])
			digest += mix64(paths[ino] ^ crash_node_hash(tree->nodes.items[ino]));
	free(paths);
	return digest;
}
