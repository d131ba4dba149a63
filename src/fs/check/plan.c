#include "fs/check/plan.h"

static void add(struct check *check, struct overlay *overlay, struct key key,
		const struct item *item)
{
	const struct edit edit = { key, key.position, item ? item->value : NULL,
				   item ? item->bytes : 0 };
	struct patch *patch = patch_new(&check->fs->heap, &edit);

	if (patch)
		overlay_insert(overlay, &check->fs->heap, patch);
	else
		check_ok(check, -ENOMEM);
}

void plan_put_now(struct check *check, const struct item *item)
{
	add(check, &check->fs->index.journalled, item->key, item);
}

void plan_delete_now(struct check *check, struct key key)
{
	add(check, &check->fs->index.journalled, key, NULL);
}

void plan_put_later(struct check *check, const struct item *item)
{
	add(check, &check->plan.later, item->key, item);
}

void plan_delete_later(struct check *check, struct key key)
{
	add(check, &check->plan.later, key, NULL);
}
