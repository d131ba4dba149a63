#include "fs/check/plan.h"

static void insert(struct check *check, struct overlay *overlay, const struct edit *edit)
{
	struct patch *patch = patch_new(check->heap, edit);

	if (patch)
		overlay_insert(overlay, check->heap, patch);
	else
		check_ok(check, -ENOMEM);
}

static void add(struct check *check, struct overlay *overlay, struct key key,
		const struct item *item)
{
	insert(check, overlay,
	       &(struct edit){ key, key.position, item ? item->value : NULL,
			       item ? item->bytes : 0 });
}

void plan_edit_now(struct check *check, const struct edit *edit)
{
	insert(check, &check->index->journalled, edit);
}

void plan_put_now(struct check *check, const struct item *item)
{
	add(check, &check->index->journalled, item->key, item);
}

void plan_delete_now(struct check *check, struct key key)
{
	add(check, &check->index->journalled, key, NULL);
}

void plan_put_later(struct check *check, const struct item *item)
{
	add(check, &check->plan.later, item->key, item);
}

void plan_delete_later(struct check *check, struct key key)
{
	add(check, &check->plan.later, key, NULL);
}
