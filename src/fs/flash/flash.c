#include "fs/flash/flash.h"

int flash_init(struct flash *flash)
{
	for (uint32_t i = 0; i < HEAD_KINDS; i++)
		flash->heads[i].segment = NO_SEGMENT;
	writes_init(&flash->writes);
	const int error = cache_init(flash);

	return error ? error : decay_init(&flash->decay, flash->heap, flash->layout);
}

void flash_destroy(struct flash *flash)
{
	writes_destroy(flash);
	cache_destroy(flash);
	decay_destroy(&flash->decay, flash->heap);
	deltas_clear(flash);
}
