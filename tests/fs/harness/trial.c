#include "fs/harness/trial.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "fs/harness/query.h"
#include "fs/harness/snapshot.h"
#include "util/number.h"

/* What a call may need beyond its data: the chunks at its edges, names and index entries. */
enum { CALL_OVERHEAD_BYTES = 4 * VFS_CHUNK_BYTES, DIFFERENCE_BYTES = 100 };

/* Xattrs and link targets are kept in the tree, at a little over three times their size. */
enum { INDEX_CHARGE = 4 };

enum pressure { ROOMY, TOO_FEW_BYTES, TOO_MANY_BYTES, PRESSURES };

static const struct {
	const struct change_kind *kind;
	uint32_t weight[PRESSURES];
} menu[] = {
	{ &change_create, { 12, 16, 4 } },    { &change_link, { 2, 1, 1 } },
	{ &change_unlink, { 7, 2, 14 } },     { &change_rmdir, { 3, 2, 2 } },
	{ &change_rename, { 7, 4, 7 } },      { &change_purge, { 6, 4, 14 } },
	{ &change_write, { 44, 80, 10 } },    { &change_punch, { 3, 1, 8 } },
	{ &change_allocate, { 2, 2, 2 } },    { &change_truncate, { 4, 1, 14 } },
	{ &change_setattr, { 5, 3, 5 } },     { &change_setxattr, { 5, 5, 2 } },
	{ &change_removexattr, { 2, 1, 6 } }, { &change_set_acl, { 1, 1, 1 } },
};

static void forget_unfinished(struct trial *trial)
{
	free(trial->unfinished.data);
	trial->unfinished = (struct change){ 0 };
	trial->fault = 0;
}

static void note_instant(struct trial *trial)
{
	trial->instants =
		must_resize(trial->instants, (trial->instant_count + 1) * sizeof(uint64_t));
	trial->instants[trial->instant_count++] = model_digest(&trial->model);
}

void trial_settle(struct trial *trial)
{
	trial->instant_count = 0;
	note_instant(trial);
}

bool trial_open(struct trial *trial, const struct rig_config *config, const struct trial_mix *mix)
{
	*trial = (struct trial){
		.mix = *mix,
		.random = config->seed,
		.verbose = getenv("MAFS_VERBOSE") != NULL,
	};
	if (!rig_open(&trial->rig, config) || !rig_mount(&trial->rig) ||
	    !snapshot_take(&trial->rig, &trial->model))
		return false;
	trial->capacity_bytes = max_u64(rig_free_bytes(&trial->rig), 1);
	trial_settle(trial);
	return true;
}

bool trial_copy(struct trial *trial, const struct trial *from)
{
	*trial = (struct trial){
		.mix = from->mix,
		.random = from->random,
		.capacity_bytes = from->capacity_bytes,
		.model = model_copy(&from->model),
		.instants = must_copy(from->instants, from->instant_count * sizeof(uint64_t)),
		.instant_count = from->instant_count,
		.unfinished = from->unfinished,
		.verbose = from->verbose,
	};
	if (from->unfinished.data)
		trial->unfinished.data =
			must_copy(from->unfinished.data, (size_t)from->unfinished.bytes + 1);
	return rig_copy(&trial->rig, &from->rig);
}

bool trial_close(struct trial *trial)
{
	forget_unfinished(trial);
	model_free(&trial->model);
	free(trial->instants);
	trial->instants = NULL;
	return rig_close(&trial->rig);
}

static void describe(const struct change *change, int64_t result, char *text, size_t bytes)
{
	snprintf(text, bytes,
		 "%s(inode %" PRIu64 ", offset %" PRId64 ", %" PRIu64 " bytes, flags %#x, %" PRIu64
		 "/%.12s, %" PRIu64 "/%.12s) = %" PRId64,
		 change->kind->name, change->ino ? change->ino : change->attr.ino,
		 (int64_t)change->offset, change->bytes, change->flags, change->name.dir,
		 change->name.text, change->to.dir, change->to.text, result);
}

static bool is_refusal(const struct change *change, int64_t result)
{
	for (size_t i = 0; i < change->refusal_count; i++)
		if (change->refusals[i] == result)
			return true;
	return false;
}

static bool statfs_offers(const struct trial *trial, uint64_t bytes)
{
	return rig_free_bytes(&trial->rig) >= bytes + bytes / 16 + CALL_OVERHEAD_BYTES;
}

/* Guarantee 4: space is refused only to a call that needs it, and only if statfs offers less. */
static bool may_lack_space(struct trial *trial, const struct change *change)
{
	const bool in_index = change->kind == &change_setxattr || change->kind == &change_create;

	if (change->needs_no_space)
		return rig_fail(&trial->rig, "a full file system refused to free space");
	return !statfs_offers(trial, change->bytes * (in_index ? INDEX_CHARGE : 1)) ||
	       rig_fail(&trial->rig, "no space, though statfs offers %" PRIu64,
			rig_free_bytes(&trial->rig));
}

static bool follow_success(struct trial *trial, struct change *change)
{
	struct rig *rig = &trial->rig;

	if (change->kind == &change_create && model_has_used(&trial->model, change->attr.ino))
		return rig_fail(rig, "an inode number came back");
	if (change->kind->apply(change, &trial->model) != change->orphan)
		return rig_fail(rig, "the orphan is not %" PRIu64, change->orphan);
	trial->counts.changes++;
	note_instant(trial);

	const struct inode *inode = model_find(&trial->model, change->attr.ino);
	const char *field = inode ? attr_difference(&inode->attr, &change->attr) : NULL;

	return !field || rig_fail(rig, "wrong %s", field);
}

static bool follow(struct trial *trial, struct change *change, int64_t result)
{
	if (result == -ENOSPC) {
		trial->counts.no_space++;
		return may_lack_space(trial, change);
	}
	if (change->refusal_count) {
		trial->counts.refusals++;
		return is_refusal(change, result) ||
		       rig_fail(&trial->rig, "expected error %d", change->refusals[0]);
	}
	if (change->kind != &change_write)
		return result == 0 ? follow_success(trial, change)
				   : rig_fail(&trial->rig, "expected success");

	const uint64_t due = min_u64(change->bytes, VFS_WRITE_MAX);

	if (result <= 0 || (uint64_t)result > due)
		return rig_fail(&trial->rig, "expected %" PRIu64, due);
	if ((uint64_t)result < due) {
		trial->counts.short_writes++;
		/* If not for want of space, it stopped at a fault. */
		if (statfs_offers(trial, due))
			trial->fault = -EIO;
	}
	change->bytes = (uint64_t)result;
	return follow_success(trial, change);
}

bool trial_change(struct trial *trial, const struct change_kind *kind)
{
	const struct picker picker = { &trial->model, &trial->random, trial->mix.most_write_bytes,
				       trial->mix.most_xattr_bytes, trial->mix.fill_percent > 100 };
	struct change change = { .kind = kind, .call = trial->rig.call, .now = trial->rig.now };
	char text[RIG_FAILURE_BYTES / 4];

	forget_unfinished(trial);
	if (!kind->pick(&change, &picker))
		return true;

	const int64_t result = kind->make(&change);

	if (trial->verbose) {
		describe(&change, result, text, sizeof(text));
		puts(text);
	}
	if (is_fault(result)) {
		trial->fault = (int)result;
		trial->unfinished = change;
		return true;
	}
	if (!follow(trial, &change, result)) {
		describe(&change, result, text, sizeof(text));
		rig_explain(&trial->rig, " from %s", text);
	}
	free(change.data);
	return rig_is_sound(&trial->rig);
}

static enum pressure pressure_on(const struct trial *trial)
{
	const uint64_t percent = 100 * model_bytes(&trial->model) / trial->capacity_bytes;

	if (percent > trial->mix.fill_percent)
		return TOO_MANY_BYTES;
	return percent < min_u32(trial->mix.fill_percent, 100) * 7 / 8 ? TOO_FEW_BYTES : ROOMY;
}

static const struct change_kind *pick_kind(struct trial *trial)
{
	const enum pressure pressure = pressure_on(trial);
	uint64_t total = 0;
	size_t i = 0;

	for (size_t j = 0; j < COUNT_OF(menu); j++)
		total += menu[j].weight[pressure];
	for (uint64_t left = random_below(&trial->random, total); left >= menu[i].weight[pressure];)
		left -= menu[i++].weight[pressure];
	if (menu[i].kind == &change_create && trial->model.count >= trial->mix.most_inodes)
		return pressure == TOO_FEW_BYTES ? &change_write : &change_unlink;
	return menu[i].kind;
}

/* Guarantee 2: a sync makes everything durable, and so does waiting for the commit timer. */
static void sync_or_wait(struct trial *trial)
{
	static const uint32_t waits_ms[] = { 1, 20, RIG_COMMIT_MS + 1000 };
	struct rig *rig = &trial->rig;
	const uint64_t choice = random_below(&trial->random, 4 * COUNT_OF(waits_ms));
	const uint32_t ms =
		choice < COUNT_OF(waits_ms) && !rig->config.threads ? waits_ms[choice] : 0;
	const int error = ms ? mafs_idle(rig->call.fs, ms) : mafs_sync(rig->call.fs);

	if (trial->verbose)
		printf("%s(%" PRIu32 " ms) = %d\n", ms ? "idle" : "sync", ms, error);
	if (is_fault(error))
		trial->fault = error;
	else if (error)
		rig_fail(rig, "%s gave %d", ms ? "idle" : "sync", error);
	else if (ms == 0 || (ms > RIG_COMMIT_MS && !rig_chip_stats(rig).power_lost &&
			     !rig_stats(rig).read_only))
		trial_settle(trial);
}

bool trial_run_to_fault(struct trial *trial, uint64_t steps)
{
	forget_unfinished(trial);
	for (uint64_t i = 0; i < steps && !trial->fault && rig_is_sound(&trial->rig); i++) {
		const uint64_t roll = random_below(&trial->random, 100);

		if (roll < trial->mix.sync_percent)
			sync_or_wait(trial);
		else if (roll < trial->mix.sync_percent + trial->mix.query_percent)
			trial->fault = query_at_random(&trial->rig, &trial->model, &trial->random);
		else
			trial_change(trial, pick_kind(trial));
	}
	return rig_is_sound(&trial->rig);
}

bool trial_run(struct trial *trial, uint64_t steps)
{
	if (!trial_run_to_fault(trial, steps))
		return false;
	return !trial->fault ||
	       rig_fail(&trial->rig, "%s gave %d: %s",
			trial->unfinished.kind ? trial->unfinished.kind->name
					       : "a sync, query or short write",
			trial->fault, rig_stats(&trial->rig).read_only_reason.text);
}

static bool report_difference(struct trial *trial, const struct model *found, const char *what)
{
	char difference[DIFFERENCE_BYTES];

	model_difference(&trial->model, found, difference, sizeof(difference));
	return rig_fail(&trial->rig, "%s: %s", what, difference);
}

bool trial_verify(struct trial *trial)
{
	struct model found;

	if (snapshot_take(&trial->rig, &found) &&
	    model_digest(&found) != model_digest(&trial->model))
		report_difference(trial, &found, "the file system is not the model");
	model_free(&found);
	return rig_is_sound(&trial->rig);
}

bool trial_unmount(struct trial *trial)
{
	if (trial->verbose)
		puts("unmount");
	model_drop_orphans(&trial->model);
	trial_settle(trial);
	return rig_unmount(&trial->rig);
}

bool trial_remount(struct trial *trial)
{
	return trial_unmount(trial) && rig_mount(&trial->rig);
}

/* The call that the cut interrupted may have happened, though it could not say so. */
static bool shows_unfinished_call(const struct trial *trial, const struct model *found)
{
	struct change change = trial->unfinished;

	if (!change.kind || change.refusal_count)
		return false;
	if (change.kind == &change_create) {
		const struct inode *made = model_lookup(found, change.name.dir, change.name.text);

		if (!made)
			return false;
		change.attr.ino = made->attr.ino;
	}

	struct model later = model_copy(&trial->model);

	change.kind->apply(&change, &later);

	const bool same = model_digest(&later) == model_digest(found);

	model_free(&later);
	return same;
}

static bool take_instant(struct trial *trial, struct model *found)
{
	if (!snapshot_take(&trial->rig, found))
		return false;

	const uint64_t digest = model_digest(found);

	for (size_t i = 0; i < trial->instant_count; i++)
		if (trial->instants[i] == digest)
			return true;
	if (shows_unfinished_call(trial, found))
		return true;
	report_difference(trial, found, "no instant since the last sync; against the latest");
	return rig_explain(&trial->rig, " (%zu instants)", trial->instant_count);
}

bool trial_shows_an_instant(struct trial *trial)
{
	struct model found;
	const bool shows = take_instant(trial, &found);

	model_free(&found);
	return shows;
}

bool trial_recover(struct trial *trial)
{
	struct model found = { 0 };

	if (trial->verbose)
		puts("recover");

	const bool recovered = rig_mount(&trial->rig) && take_instant(trial, &found);

	model_free(&trial->model);
	trial->model = found;
	forget_unfinished(trial);
	trial_settle(trial);
	return recovered;
}
