#include "experiments/metadata.h"

#include "counts/rig.h"
#include "fs/mount/instance.h"
#include "util/number.h"

#include <errno.h>
#include <inttypes.h>
#include <mafs/file.h>
#include <stdio.h>
#include <string.h>

enum { SAMPLES = 100, PATH_BYTES = 256, NAME_BYTES = 16 };

struct path {
	char text[PATH_BYTES];
};

static struct path child_of(struct path path, uint64_t number)
{
	const size_t used = strlen(path.text);

	snprintf(path.text + used, PATH_BYTES - used, "/%08" PRIx32, (uint32_t)mix64(number + 1));
	return path;
}

static int touch(struct mafs *fs, const char *path, unsigned flags)
{
	struct mafs_file *file;
	const int error = mafs_open(fs, path, flags, 0644, &file);

	return error ? error : mafs_close(file);
}

static int build(struct mafs *fs, struct path path, struct metadata_shape shape)
{
	int error = 0;

	for (uint32_t i = 0; !error && shape.depth == 0 && i < shape.files; i++)
		error = touch(fs, child_of(path, i).text, MAFS_WRITE | MAFS_CREATE);
	for (uint32_t i = 0; !error && shape.depth > 0 && i < shape.fanout; i++) {
		const struct path child = child_of(path, i);

		error = mafs_mkdir(fs, child.text, 0755);
		if (!error)
			error = build(fs, child,
				      (struct metadata_shape){ shape.depth - 1, shape.fanout,
							       shape.files });
	}
	return error;
}

/* With the cache emptied beforehand, the leaves in it are those that were read. */
static uint64_t cached_leaves(struct mafs *fs)
{
	uint64_t leaves = 0;

	list_for_each (link, &fs->flash.cache.idle_nodes)
		leaves += container_of(link, struct page, link)->header.level == 0;
	return leaves;
}

static void add(struct metadata_cost *cost, uint64_t value)
{
	cost->mean += (double)value / SAMPLES;
	cost->most = max_u64(cost->most, value);
}

static int open_existing(struct mafs *fs, const char *path)
{
	return touch(fs, path, MAFS_READ);
}

static int create_durably(struct mafs *fs, const char *path)
{
	const int error = touch(fs, path, MAFS_WRITE | MAFS_CREATE | MAFS_EXCLUSIVE);

	return error ? error : mafs_sync(fs);
}

static int delete_durably(struct mafs *fs, const char *path)
{
	const int error = mafs_unlink(fs, path);

	return error ? error : mafs_sync(fs);
}

static struct cost cold(struct rig *rig, int (*operation)(struct mafs *fs, const char *path),
			struct path path)
{
	struct cost cost = { 0 };

	if (rig->error ||
	    !rig_check(rig, mafs_drop_caches(rig->files.fs), "cannot drop the caches"))
		return cost;
	const struct mafs_flash_stats before = rig_stats(rig).flash;

	rig_check(rig, operation(rig->files.fs, path.text), path.text);
	const struct mafs_flash_stats after = rig_stats(rig).flash;

	cost.total.reads = after.total.reads - before.total.reads;
	cost.total.programs = after.total.programs - before.total.programs;
	cost.model_ns = after.model_ns - before.model_ns;
	return cost;
}

static void sample(struct rig *rig, struct metadata_shape shape, uint64_t *random,
		   struct metadata_costs *costs)
{
	struct path directory = { "" };

	for (uint32_t level = 0; level < shape.depth; level++)
		directory = child_of(directory, random_below(random, shape.fanout));
	const struct path path = child_of(directory, random_below(random, shape.files));
	struct cost cost = cold(rig, open_existing, path);

	add(&costs->open_leaves, cached_leaves(rig->files.fs));
	add(&costs->open_reads, cost.total.reads);
	add(&costs->open_ns, cost.model_ns);
	cost = cold(rig, delete_durably, path);
	add(&costs->delete_programs, cost.total.programs);
	add(&costs->delete_ns, cost.model_ns);
	cost = cold(rig, create_durably, path);
	add(&costs->create_programs, cost.total.programs);
	add(&costs->create_ns, cost.model_ns);
}

int metadata_measure(struct metadata_shape shape, struct metadata_costs *costs)
{
	uint64_t random = 1;
	struct rig rig;

	*costs = (struct metadata_costs){ 0 };
	if (shape.fanout == 0 || shape.files == 0 || shape.depth >= PATH_BYTES / NAME_BYTES)
		return -EINVAL;
	rig_start(&rig, rig_usual_options());
	if (!rig.error)
		rig_check(&rig, build(rig.files.fs, (struct path){ "" }, shape),
			  "cannot make the tree");
	for (int i = 0; !rig.error && i < SAMPLES; i++)
		sample(&rig, shape, &random, costs);
	return rig_stop(&rig);
}
