#include "fs/check/outset.h"

#include "fs/check/history.h"
#include "fs/check/ledger.h"
#include "fs/check/report.h"
#include "fs/check/scan.h"
#include "fs/commit/recovery.h"

enum { MAX_ROLES = 2 * CHAIN_MAX_LEVELS + JOURNAL_MAX_SLOTS + HEAD_KINDS };

static const char *level_name(const struct check *check, uint32_t level)
{
	return level && level + 1 == check->commit->chain.count ? "master" : "anchor";
}

static enum chain_damage worst_damage(const struct chain *chain)
{
	enum chain_damage worst = CHAIN_WHOLE;

	for (uint32_t i = 0; i < chain->count; i++)
		if (chain->levels[i].damage > worst)
			worst = chain->levels[i].damage;
	return worst;
}

static void report_copies(struct check *check)
{
	for (uint32_t i = 0; i < check->commit->chain.count; i++) {
		const enum chain_damage damage = check->commit->chain.levels[i].damage;

		if (damage == CHAIN_SECOND_COPY_BAD)
			report_note(check, THE_VOLUME,
				    "the second copy of the %s record is half written or damaged; "
				    "the next mount or repair writes it again",
				    level_name(check, i));
		else if (damage == CHAIN_FIRST_COPY_BAD)
			report_problem(check, THE_VOLUME,
				       "the first copy of the %s record is unreadable",
				       level_name(check, i));
	}
}

static void report_dead_chips(struct check *check)
{
	struct mafs_flash_stats stats;

	volume_get_stats(check->flash->volume, &stats);
	for (uint32_t chip = 0; chip < MAFS_MAX_CHIPS; chip++)
		if (stats.dead_chips >> chip & 1)
			report_note(check, THE_VOLUME,
				    "chip %" PRIu32 " is dead; mafs rebuild restores it", chip);
}

/*
 * Tells whether no two of the chain's segments, the slots and the heads share a segment, and none
 * has one that counts as never used.
 */
static bool roles_are_apart(const struct check *check)
{
	uint32_t segments[MAX_ROLES], count = 0;

	for (uint32_t i = 0; i < 2 * check->commit->chain.count; i++)
		segments[count++] = check->commit->chain.levels[i / 2].segments[i % 2];
	for (uint32_t i = 0; i < check->commit->master.slot_count; i++)
		segments[count++] = check->commit->master.slots[i].segment;
	for (uint32_t i = 0; i < HEAD_KINDS; i++)
		if (check->commit->master.heads[i].segment != NO_SEGMENT)
			segments[count++] = check->commit->master.heads[i].segment;
	for (uint32_t i = 0; i < count; i++) {
		if (segments[i] >= check->commit->master.wear.unused_from)
			return false;
		for (uint32_t j = 0; j < i; j++)
			if (segments[j] == segments[i])
				return false;
	}
	return true;
}

static bool sequences_are_sane(const struct check *check)
{
	for (uint32_t i = 0; i < check->commit->chain.count; i++)
		if (check->commit->chain.levels[i].sequence - 1 >= CHECK_SEQUENCE_LIMIT)
			return false;
	return check->commit->master.stable_sequence < CHECK_SEQUENCE_LIMIT;
}

/*
 * Stops trusting the chain, and scans for masters instead. Only the first pair of segments keeps
 * its role. The old masters are pinned, because a second repair after a cut needs them.
 */
static void give_up_chain(struct check *check, const char *why)
{
	struct chain *chain = &check->commit->chain;

	if (!check->outset.chain_broken)
		report_problem(check, THE_VOLUME, "%s", why);
	check->outset.chain_broken = true;
	for (uint32_t half = 0; chain->count > 1 && half < 2; half++)
		ledger_pin(check, chain->levels[chain->count - 1].segments[half] *
					  check->shape->segment_pages);
	chain->count = 1;
	scan_volume(check);
	if (check->scan.has_master)
		ledger_pin(check, check->scan.master_page);
}

/*
 * Loads the chain. If that fails, or leads to a master that makes no sense or is not the newest, it
 * takes the newest master that a scan can find. Returns whether there is a master to go on from.
 */
static bool load_master(struct check *check)
{
	const bool damaged = check_is_damage(check, chain_load(check->commit));
	const enum chain_damage worst = worst_damage(&check->commit->chain);

	if (check->gate->reason.text[0] && worst != CHAIN_RECORD_LOST)
		check_ok(check, check->gate->refusal == -EIO ? -EIO : -EPROTONOSUPPORT);
	if (check->error)
		return false;
	report_copies(check);
	check->outset.doubtful = worst >= CHAIN_OTHER_SEGMENT_BAD;
	check->outset.master_lost =
		damaged || check->commit->chain.levels[check->commit->chain.count - 1].damage ==
				   CHAIN_RECORD_LOST;
	if (check->outset.doubtful)
		scan_volume(check);
	if (damaged || worst == CHAIN_RECORD_LOST || !sequences_are_sane(check))
		give_up_chain(check, "both copies of a chain record are lost");
	else if (check->scan.has_master &&
		 check->scan.master_sequence >
			 check->commit->chain.levels[check->commit->chain.count - 1].sequence)
		give_up_chain(check, "the chain records do not lead to the newest master");
	else if (!roles_are_apart(check))
		give_up_chain(check, "the master gives one segment two uses");
	if (check->outset.chain_broken)
		check->commit->master = check->scan.master;
	return !check->outset.chain_broken || check->scan.has_master;
}

/*
 * Rolls the journal forward, and returns whether it is whole. Recovery writes, so it runs only on a
 * volume that a mount would trust. Any other is made read-only for this step.
 */
static bool roll_and_recover(struct check *check)
{
	check->gate->reason.text[0] = '\0';
	if (check->outset.doubtful || check->outset.chain_broken)
		check->gate->refusal = -EROFS;
	const bool garbled = check_is_damage(check, recovery_run(check->commit));

	check_ok(check, check->flash->writes.error);
	check->result.needs_recovery = check->commit->recovered && check->gate->refusal;
	return !garbled && !check->gate->reason.text[0];
}

/*
 * There are three outcomes. If the newest master is lost, the state is rebuilt from the newest
 * tree. If only the journal has a gap, the transactions beyond it are applied. Otherwise the state
 * is what a mount would see.
 */
void outset_load(struct check *check)
{
	const bool has_master = load_master(check);

	check->outset.found = check->commit->master;
	const bool whole = has_master && !check->error && roll_and_recover(check);

	if (check->error)
		return;
	report_dead_chips(check);
	if (!has_master || ((check->outset.doubtful || check->outset.chain_broken) &&
			    history_goes_further(check))) {
		give_up_chain(check, "both copies of the newest master record are lost");
		history_rebuild(check);
	} else if (!whole) {
		history_bridge_journal(check);
	} else if (check->result.needs_recovery) {
		report_note(check, THE_VOLUME,
			    "the volume was not unmounted; the next mount recovers it");
	}
	if (check->gate->refusal != -EIO)
		check->gate->reason.text[0] = '\0';
}
