#include "fs/check/origin.h"

#include "fs/check/history.h"
#include "fs/check/ledger.h"
#include "fs/check/report.h"
#include "fs/check/scan.h"
#include "fs/store/replay.h"

enum { MAX_ROLES = 2 * ROOT_MAX_LEVELS + JOURNAL_MAX_SLOTS + HEAD_KINDS };

static const char *level_name(const struct mafs *fs, uint32_t level)
{
	return level && level + 1 == fs->roots.count ? "master" : "anchor";
}

static enum root_damage worst_damage(const struct roots *roots)
{
	enum root_damage worst = ROOT_WHOLE;

	for (uint32_t i = 0; i < roots->count; i++)
		if (roots->levels[i].damage > worst)
			worst = roots->levels[i].damage;
	return worst;
}

static void report_copies(struct check *check)
{
	const struct mafs *fs = check->fs;

	for (uint32_t i = 0; i < fs->roots.count; i++) {
		const enum root_damage damage = fs->roots.levels[i].damage;

		if (damage == ROOT_SECOND_COPY_BAD)
			report_note(check, THE_VOLUME,
				    "the second copy of the %s record is half written or damaged; "
				    "the next mount or repair writes it again",
				    level_name(fs, i));
		else if (damage == ROOT_FIRST_COPY_BAD)
			report_problem(check, THE_VOLUME,
				       "the first copy of the %s record is unreadable",
				       level_name(fs, i));
	}
}

static void report_dead_chips(struct check *check)
{
	struct mafs_flash_stats stats;

	volume_get_stats(check->fs->volume, &stats);
	for (uint32_t chip = 0; chip < MAFS_MAX_CHIPS; chip++)
		if (stats.dead_chips >> chip & 1)
			report_note(check, THE_VOLUME,
				    "chip %" PRIu32 " is dead; mafs rebuild restores it", chip);
}

/* Whether each root segment, journal slot and head has a segment of its own, among those in use. */
static bool roles_are_apart(const struct mafs *fs)
{
	uint32_t segments[MAX_ROLES], count = 0;

	for (uint32_t i = 0; i < 2 * fs->roots.count; i++)
		segments[count++] = fs->roots.levels[i / 2].segments[i % 2];
	for (uint32_t i = 0; i < fs->master.slot_count; i++)
		segments[count++] = fs->master.slots[i].segment;
	for (uint32_t i = 0; i < HEAD_KINDS; i++)
		if (fs->master.heads[i].segment != NO_SEGMENT)
			segments[count++] = fs->master.heads[i].segment;
	for (uint32_t i = 0; i < count; i++) {
		if (segments[i] >= fs->master.totals.unused_from)
			return false;
		for (uint32_t j = 0; j < i; j++)
			if (segments[j] == segments[i])
				return false;
	}
	return true;
}

static bool sequences_are_sane(const struct mafs *fs)
{
	for (uint32_t i = 0; i < fs->roots.count; i++)
		if (fs->roots.levels[i].sequence - 1 >= CHECK_SEQUENCE_LIMIT)
			return false;
	return fs->master.stable_sequence < CHECK_SEQUENCE_LIMIT;
}

/* Only the first pair of segments keeps its role. A repair after a cut needs the old masters. */
static void give_up_chain(struct check *check, const char *why)
{
	struct mafs *fs = check->fs;
	struct roots *roots = &fs->roots;

	if (!check->origin.chain_broken)
		report_problem(check, THE_VOLUME, "%s", why);
	check->origin.chain_broken = true;
	for (uint32_t half = 0; roots->count > 1 && half < 2; half++)
		ledger_pin(check, roots->levels[roots->count - 1].segments[half] *
					  fs->shape.segment_pages);
	roots->count = 1;
	scan_volume(check);
	if (check->scan.has_master)
		ledger_pin(check, check->scan.master_page);
}

/* Returns whether there is a master to go on from. */
static bool load_master(struct check *check)
{
	struct mafs *fs = check->fs;
	const bool damaged = check_is_damage(check, roots_load(fs));
	const enum root_damage worst = worst_damage(&fs->roots);

	if (fs->gate.reason.text[0] && worst != ROOT_RECORD_LOST)
		check_ok(check, fs->gate.refusal == -EIO ? -EIO : -EPROTONOSUPPORT);
	if (check->error)
		return false;
	report_copies(check);
	check->origin.doubtful = worst >= ROOT_OTHER_SEGMENT_BAD;
	check->origin.master_lost =
		damaged || fs->roots.levels[fs->roots.count - 1].damage == ROOT_RECORD_LOST;
	if (check->origin.doubtful)
		scan_volume(check);
	if (damaged || worst == ROOT_RECORD_LOST || !sequences_are_sane(fs))
		give_up_chain(check, "both copies of a root record are lost");
	else if (check->scan.has_master &&
		 check->scan.master_sequence > fs->roots.levels[fs->roots.count - 1].sequence)
		give_up_chain(check, "the root records do not lead to the newest master");
	else if (!roles_are_apart(fs))
		give_up_chain(check, "the master gives one segment two uses");
	if (check->origin.chain_broken)
		fs->master = check->scan.master;
	return !check->origin.chain_broken || check->scan.has_master;
}

/* Returns whether the journal is whole. Only a volume that a mount would trust is recovered. */
static bool replay(struct check *check)
{
	struct mafs *fs = check->fs;

	fs->gate.reason.text[0] = '\0';
	if (check->origin.doubtful || check->origin.chain_broken)
		fs->gate.refusal = -EROFS;
	const bool garbled = check_is_damage(check, replay_run(fs));

	check_ok(check, fs->log.error);
	check->result.needs_recovery = fs->counters.recovered && fs->gate.refusal;
	return !garbled && !fs->gate.reason.text[0];
}

void origin_load(struct check *check)
{
	struct mafs *fs = check->fs;
	const bool has_master = load_master(check);

	check->origin.found = fs->master;
	const bool whole = has_master && !check->error && replay(check);

	if (check->error)
		return;
	report_dead_chips(check);
	if (!has_master || ((check->origin.doubtful || check->origin.chain_broken) &&
			    history_goes_further(check))) {
		give_up_chain(check, "both copies of the newest master record are lost");
		history_rebuild(check);
	} else if (!whole) {
		history_bridge_journal(check);
	} else if (check->result.needs_recovery) {
		report_note(check, THE_VOLUME,
			    "the volume was not unmounted; the next mount recovers it");
	}
	if (fs->gate.refusal != -EIO)
		fs->gate.reason.text[0] = '\0';
}
