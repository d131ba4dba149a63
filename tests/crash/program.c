#include "crash/program.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "support/unit.h"
#include "util/bytes.h"
#include "util/number.h"

enum { FIRST_FILE = SUBDIRECTORY + 1, START_MODE = 6, OWNER_SHIFT = 6 };

const char *const program_paths[NAMES] = { "a", "b", "c", "d/e" };

uint8_t directory_of(uint8_t name)
{
	return name == NAMES - 1 ? SUBDIRECTORY : CRASH_ROOT;
}

uint8_t name_of_entry(const struct crash_entry *entry)
{
	return (uint8_t)(entry->parent ? NAMES - 1 : *entry->name - 'a');
}

void world_apply(struct world *world, const struct action *action)
{
	struct file *file = &world->files[action->ino];

	switch (action->kind) {
	case CRASH_CREATE:
	case CRASH_LINK:
		world->names[action->name] = action->ino;
		break;
	case CRASH_REMOVE:
		world->names[action->name] = 0;
		break;
	case CRASH_RENAME:
	case CRASH_EXCHANGE:
		world->names[action->name] = action->kind == CRASH_EXCHANGE ? action->other : 0;
		world->names[action->to] = action->ino;
		break;
	case CRASH_WRITE:
		file->size = (uint8_t)max_u32(file->size, action->end);
		/* fall through */
	case CRASH_PUNCH:
		memset(file->cells + action->first, action->value, action->end - action->first);
		break;
	case CRASH_RESIZE:
		file->size = action->end;
		memset(file->cells + action->end, 0, FILE_CELLS - action->end);
		break;
	case CRASH_SET_ATTR:
		file->mode = action->value;
		break;
	default:
		break;
	}
}

uint64_t world_digest(const struct world *world)
{
	uint64_t digest = 0;

	for (size_t name = 0; name < NAMES; name++) {
		const struct file *file = &world->files[world->names[name]];

		digest = hash_text(digest + 1, (const char *)file,
				   world->names[name] ? offsetof(struct file, cells) + file->size
						      : 0);
	}
	return digest;
}

static void read_entry(void *context, const struct crash_entry *entry)
{
	struct world *world = context;
	struct file *file = &world->files[entry->ino];

	if (entry->ino == SUBDIRECTORY)
		return;
	world->names[name_of_entry(entry)] = (uint8_t)entry->ino;
	assert_int_equal(entry->node->size % CELL_BYTES, 0);
	file->size = (uint8_t)(entry->node->size / CELL_BYTES);
	file->mode = (entry->node->attr.mode & S_IRWXU) >> OWNER_SHIFT;
	for (size_t cell = 0; cell < FILE_CELLS; cell++) {
		const struct crash_page *page = crash_node_page(entry->node, cell / PAGE_CELLS);
		const uint8_t *data = page ? page->data + cell % PAGE_CELLS * CELL_BYTES : NULL;

		file->cells[cell] = data ? *data : 0;
		assert_true(!data || bytes_all(data, CELL_BYTES, cell < file->size ? *data : 0));
	}
}

struct world world_of_tree(const struct crash_tree *tree)
{
	struct world world = { 0 };

	crash_tree_walk(tree, read_entry, &world);
	return world;
}

/* Returns whether the action is one that would succeed, and do something. */
static bool draw_action(uint64_t *seed, const struct world *world, uint8_t new_ino,
			struct action *action)
{
	static const enum crash_call_kind kinds[] = {
		CRASH_CREATE, CRASH_CREATE, CRASH_LINK,     CRASH_REMOVE, CRASH_RENAME,
		CRASH_RENAME, CRASH_WRITE,  CRASH_WRITE,    CRASH_WRITE,  CRASH_WRITE,
		CRASH_RESIZE, CRASH_RESIZE, CRASH_SET_ATTR, CRASH_FSYNC,  CRASH_FDATASYNC,
		CRASH_FSYNC,  CRASH_CLOSE,  CRASH_EXCHANGE, CRASH_PUNCH,
	};

	action->kind = kinds[random_below(seed, COUNT_OF(kinds))];
	action->name = (uint8_t)random_below(seed, NAMES);
	action->to = (uint8_t)random_below(seed, NAMES);
	action->ino = world->names[action->name];
	const uint8_t size = world->files[action->ino].size, other = world->names[action->to];

	action->other = other;
	action->first = (uint8_t)(random_below(seed, 2) ? size : random_below(seed, size + 3U));
	action->end = (uint8_t)(action->first + 1 + random_below(seed, PAGE_CELLS));
	switch (action->kind) {
	case CRASH_CREATE:
	case CRASH_LINK:
		action->ino = action->kind == CRASH_LINK ? other : new_ino;
		return !world->names[action->name] && action->ino && action->ino < INODES;
	case CRASH_RENAME:
	case CRASH_EXCHANGE:
		return action->ino && action->ino != other &&
		       (other || action->kind == CRASH_RENAME);
	case CRASH_RESIZE:
		action->end = (uint8_t)(random_below(seed, 3) ? random_below(seed, size + 4U) : 0);
		break;
	case CRASH_PUNCH:
		action->value = 0;
		break;
	case CRASH_SET_ATTR:
		action->value = (world->files[action->ino].mode + 1) % 8;
		break;
	case CRASH_FSYNC:
		if (!random_below(seed, 3))
			action->ino = directory_of(action->name);
		break;
	default:
		break;
	}
	return action->ino && action->end <= FILE_CELLS;
}

struct program program_random(uint64_t seed, size_t count)
{
	struct program program = { .start.names = { FIRST_FILE } };
	uint8_t new_ino = FIRST_FILE + 1;

	for (size_t ino = 0; ino < INODES; ino++)
		program.start.files[ino].mode = START_MODE;
	world_apply(&program.start, &(struct action){ .kind = CRASH_WRITE,
						      .ino = FIRST_FILE,
						      .end = (uint8_t)(1 + random_below(&seed, 6)),
						      .value = 'A' });
	for (struct world world = program.start; program.count < count;) {
		struct action action = { .value = (uint8_t)('B' + program.count) };

		if (!draw_action(&seed, &world, new_ino, &action))
			continue;
		new_ino += action.kind == CRASH_CREATE;
		world_apply(&world, &action);
		program.actions[program.count++] = action;
	}
	return program;
}

void program_print(const struct program *program)
{
	static const char *const kinds[] = { "create",    "link",     "remove",      "rename",
					     "exchange",  "write",    "punch",       "resize",
					     "chmod",     "setxattr", "removexattr", "fsync",
					     "fdatasync", "sync",     "open",        "close" };

	fprintf(stderr, "a is inode %d, with %d cells\n", FIRST_FILE,
		program->start.files[FIRST_FILE].size);
	for (const struct action *at = program->actions; at < program->actions + program->count;
	     at++)
		fprintf(stderr, "%s: inode %d, names %s and %s, cells %d to %d\n", kinds[at->kind],
			at->ino, program_paths[at->name], program_paths[at->to], at->first,
			at->end);
}

static struct crash_place place_of(uint8_t name)
{
	return (struct crash_place){ directory_of(name), basename(program_paths[name]) };
}

/* `world` is as the action left it. The call points into `data`. */
static struct crash_call call_of(const struct action *action, const struct world *world,
				 uint8_t data[FILE_CELLS * CELL_BYTES])
{
	struct crash_call call = {
		.kind = action->kind,
		.ino = action->ino,
		.attr.mode = S_IFREG | (uint32_t)world->files[action->ino].mode << OWNER_SHIFT,
		.offset = (uint64_t)CELL_BYTES *
			  (action->kind == CRASH_RESIZE ? action->end : action->first),
		.process = "test",
	};

	if (crash_changes_names(action->kind))
		call.name = place_of(action->name);
	if (action->kind == CRASH_RENAME || action->kind == CRASH_EXCHANGE)
		call.to = place_of(action->to);
	if (action->kind == CRASH_WRITE || action->kind == CRASH_PUNCH)
		call.bytes = (uint64_t)CELL_BYTES * (action->end - action->first);
	if (action->kind == CRASH_WRITE)
		call.data = memset(data, action->value, (size_t)call.bytes);
	return call;
}

struct crash_recording *program_record(const struct program *program)
{
	const struct crash_call directory = { .kind = CRASH_CREATE,
					      .ino = SUBDIRECTORY,
					      .name = { CRASH_ROOT, "d" },
					      .attr.mode = S_IFDIR };
	const struct action setup[] = { { .kind = CRASH_CREATE, .ino = FIRST_FILE },
					{ .kind = CRASH_WRITE,
					  .ino = FIRST_FILE,
					  .end = program->start.files[FIRST_FILE].size,
					  .value = 'A' } };
	struct crash_tree *tree = crash_tree_create(&directory.attr);
	struct world world = program->start;
	uint8_t data[FILE_CELLS * CELL_BYTES];

	crash_tree_perform(tree, &directory);
	for (size_t i = 0; i < COUNT_OF(setup); i++) {
		const struct crash_call call = call_of(&setup[i], &world, data);

		crash_tree_perform(tree, &call);
	}
	struct crash_recording *recording = crash_recording_create(tree);

	for (size_t i = 0; i < program->count; i++) {
		world_apply(&world, &program->actions[i]);
		const struct crash_call call = call_of(&program->actions[i], &world, data);

		crash_recording_add(recording, &call);
	}
	crash_tree_free(tree);
	return recording;
}
