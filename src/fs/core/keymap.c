#include "fs/core/keymap.h"

#include "util/number.h"

/*
 * A hash of the key stands in for the treap's random priority. So the same keys always make the
 * same tree, and no link has to store a priority.
 */
static uint64_t priority(const struct keymap_link *link)
{
	return mix64(link->key.ino * UINT64_C(0x9e3779b97f4a7c15) + link->key.position);
}

static struct keymap_link **step_towards(struct keymap_link *from, struct key key)
{
	return key_less(key, from->key) ? &from->left : &from->right;
}

void keymap_insert(struct keymap *map, struct keymap_link *link)
{
	const uint64_t rank = priority(link);
	struct keymap_link **place = &map->root, **lower = &link->left, **higher = &link->right;

	while (*place && priority(*place) > rank)
		place = step_towards(*place, link->key);
	for (struct keymap_link *rest = *place; rest;) {
		if (key_less(rest->key, link->key)) {
			*lower = rest;
			lower = &rest->right;
			rest = rest->right;
		} else {
			*higher = rest;
			higher = &rest->left;
			rest = rest->left;
		}
	}
	*lower = NULL;
	*higher = NULL;
	*place = link;
}

void keymap_remove(struct keymap *map, const struct keymap_link *link)
{
	struct keymap_link **place = &map->root, *lower = link->left, *higher = link->right;

	while (*place != link)
		place = step_towards(*place, link->key);
	while (lower && higher) {
		if (priority(lower) > priority(higher)) {
			*place = lower;
			place = &lower->right;
			lower = lower->right;
		} else {
			*place = higher;
			place = &higher->left;
			higher = higher->left;
		}
	}
	*place = lower ? lower : higher;
}

struct keymap_link *keymap_pop(struct keymap *map)
{
	struct keymap_link **place = &map->root;

	if (!*place)
		return NULL;
	while ((*place)->left)
		place = &(*place)->left;
	struct keymap_link *link = *place;

	*place = link->right;
	return link;
}

struct keymap_neighbours keymap_around(const struct keymap *map, struct key key)
{
	struct keymap_neighbours around = { NULL, NULL };

	for (struct keymap_link *link = map->root; link;) {
		if (key_less(key, link->key)) {
			around.above = link;
			link = link->left;
		} else {
			around.floor = link;
			link = link->right;
		}
	}
	return around;
}

static bool is_at(const struct keymap_link *link, struct key key)
{
	return link && key_equal(link->key, key);
}

struct keymap_link *keymap_ceiling(const struct keymap *map, struct key key)
{
	const struct keymap_neighbours around = keymap_around(map, key);

	return is_at(around.floor, key) ? around.floor : around.above;
}

struct keymap_link *keymap_find(const struct keymap *map, struct key key)
{
	struct keymap_link *link = keymap_around(map, key).floor;

	return is_at(link, key) ? link : NULL;
}
