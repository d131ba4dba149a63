/* The entry points of an open volume, where its lock is taken. */
#include "mtdarray/volume.h"

#include "mtdarray/assemble.h"
#include "mtdarray/direct.h"
#include "mtdarray/executor.h"
#include "mtdarray/health.h"
#include "mtdarray/lifecycle.h"
#include "mtdarray/maintenance.h"
#include "mtdarray/queue.h"
#include "mtdarray/stripe.h"
#include "util/number.h"

/* A volume whose labels cannot be put right still opens, so that it can be read. */
static int renew_labels(struct volume *volume, struct mafs_message *why)
{
	const int error = volume->write_error ? 0 : maintenance_update_labels(volume);

	if (error == -ESHUTDOWN || error == -ENOMEM)
		return lifecycle_explain(NULL, error, why);
	if (error)
		health_refuse_writes(volume, error);
	return 0;
}

int volume_open(const struct volume_config *config, struct volume **volume,
		struct mafs_message *why)
{
	struct volume *opened;
	int error = lifecycle_begin(config, &opened, why);

	if (error)
		return error;
	error = assemble(opened, false, why);
	if (!error)
		error = renew_labels(opened, why);
	return lifecycle_end(opened, error, volume);
}

const struct volume_layout *volume_layout(const struct volume *volume)
{
	return &volume->layout;
}

void volume_submit(struct volume *volume, struct volume_request *request)
{
	port_lock(&volume->lock);
	queue_submit(volume, request);
	volume->executor->unlock(volume);
}

int volume_wait(struct volume *volume, struct volume_request *request)
{
	if (volume_poll(volume, request))
		return request->result;
	port_lock(&volume->lock);
	return volume->executor->finish(volume, request);
}

/* This takes no lock: `pending` is cleared only after the result has been stored. */
bool volume_poll(struct volume *volume, const struct volume_request *request)
{
	(void)volume;
	return !atomic_load(&request->own.pending);
}

/* Syncs each live chip. A failure also refuses all later writes, since some may have been lost. */
int volume_sync(struct volume *volume)
{
	int error = 0;

	port_lock(&volume->lock);
	for (uint32_t i = 0; i < volume->chip_count && !error; i++) {
		if (!chip_is_dead(&volume->chips[i]))
			error = direct_sync(&volume->chips[i]);
		if (error == -ENODEV)
			error = 0;
	}
	if (error)
		health_refuse_writes(volume, error);
	/* What a dead chip had not synced is safe once parity has taken over for good. */
	while (volume->dead != volume->retired && !health_write_error(volume))
		volume->executor->await(volume);
	for (uint32_t i = 0; i < volume->chip_count && !error; i++) {
		const struct volume_chip *chip = &volume->chips[i];

		/* Another thread's sync clears `unsynced` before it has claimed the chip. */
		if (chip->synced_changes != chip->changes &&
		    (volume->dead & ~volume->retired & chip_bit(chip)))
			error = health_write_error(volume);
	}
	if (volume->power_lost)
		error = -ESHUTDOWN;
	volume->executor->unlock(volume);
	return error;
}

/* The work is maintenance, so this only asks for it and waits. */
int volume_refresh_labels(struct volume *volume)
{
	port_lock(&volume->lock);
	volume->labels_unchecked = true;
	while (volume->labels_unchecked && !health_write_error(volume))
		volume->executor->await(volume);
	const int error = health_write_error(volume);

	volume->executor->unlock(volume);
	return error;
}

bool volume_is_idle(struct volume *volume)
{
	port_lock(&volume->lock);
	const bool idle = queue_is_empty(&volume->queues) && !volume_in_maintenance(volume);

	port_unlock(&volume->lock);
	return idle;
}

uint64_t volume_now_ns(struct volume *volume)
{
	port_lock(&volume->lock);
	const uint64_t now_ns = volume->executor->now_ns(volume);

	port_unlock(&volume->lock);
	return now_ns;
}

uint64_t volume_row_ns(struct volume *volume)
{
	const struct meter *meter = &volume->meter;

	port_lock(&volume->lock);
	const uint64_t program_ns = meter->program_ns / max_u64(meter->stats.total.programs, 1);
	const uint64_t erase_ns = meter->erase_ns / max_u64(meter->stats.total.erases, 1);

	port_unlock(&volume->lock);
	return program_ns + erase_ns / stripe_block_pages(&volume->layout);
}

void volume_advance(struct volume *volume, uint64_t ns)
{
	port_lock(&volume->lock);
	volume->executor->advance(volume, ns);
	volume->executor->unlock(volume);
}

void volume_get_stats(struct volume *volume, struct mafs_flash_stats *stats)
{
	port_lock(&volume->lock);
	*stats = volume->meter.stats;
	stats->dead_chips = volume->dead;
	stats->spare_blocks = UINT32_MAX;
	for (uint32_t i = 0; i < volume->chip_count; i++) {
		const struct block_map *map = &volume->chips[i].map;

		stats->replaced_blocks += map->replaced;
		if (!chip_is_dead(&volume->chips[i]))
			stats->spare_blocks =
				min_u32(stats->spare_blocks, map->end_spare - map->first_spare);
	}
	if (stats->spare_blocks == UINT32_MAX)
		stats->spare_blocks = 0;
	port_unlock(&volume->lock);
}
