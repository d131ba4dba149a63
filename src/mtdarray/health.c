#include "mtdarray/health.h"

int health_note(struct volume_chip *chip, int result)
{
	struct volume *volume = chip->volume;

	ASSERT(port_holds(&volume->lock));
	if (result == -ENODEV)
		volume->dead |= chip_bit(chip);
	else if (result == -ESHUTDOWN)
		volume->power_lost = true;
	else
		return result;
	volume_wake_all(volume);
	return result;
}

void health_refuse_writes(struct volume *volume, int error)
{
	ASSERT(port_holds(&volume->lock));
	if (!volume->write_error)
		volume->write_error = error;
	volume_wake_all(volume);
}

int health_write_error(const struct volume *volume)
{
	ASSERT(port_holds(&volume->lock));
	if (volume->power_lost)
		return -ESHUTDOWN;
	if (volume->write_error)
		return volume->write_error;
	const bool several_dead = volume->dead & (volume->dead - 1);

	return several_dead || (volume->dead && !volume->layout.parity) ? -EIO : 0;
}

bool health_needs_maintenance(const struct volume *volume)
{
	bool needed = volume->dead != volume->retired || volume->labels_unchecked;

	ASSERT(port_holds(&volume->lock));
	for (uint32_t i = 0; i < volume->chip_count; i++)
		needed |= volume->chips[i].block_failed;
	return needed && !health_write_error(volume);
}
