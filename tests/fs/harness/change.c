#include "fs/harness/change.h"

#include <sys/stat.h>

#include "util/number.h"

uint64_t pick_below(const struct picker *picker, uint64_t limit)
{
	return random_below(picker->random, limit);
}

bool pick_rarely(const struct picker *picker, uint64_t times)
{
	return pick_below(picker, times) == 0;
}

size_t pick_length(const struct picker *picker, size_t most)
{
	const uint64_t scale = most >> pick_below(picker, pick_rarely(picker, 2) ? 4 : 14);
	uint64_t bytes = 1 + pick_below(picker, scale + 1);

	if (pick_rarely(picker, 40))
		return most;
	if (bytes > KIB && pick_rarely(picker, 3)) {
		bytes = divide_up(bytes, 2 * KIB) * 2 * KIB;
		if (pick_rarely(picker, 3))
			bytes += pick_below(picker, 3) - 1;
	}
	return (size_t)min_u64(bytes, most);
}

const struct inode *pick_inode(const struct picker *picker, uint32_t type)
{
	const struct model *model = picker->model;
	const size_t start = (size_t)pick_below(picker, model->count);

	for (size_t i = 0; i < model->count; i++) {
		const struct inode *inode = model->inodes[(start + i) % model->count];

		if (!type || (inode->attr.mode & S_IFMT) == type)
			return inode;
	}
	return NULL;
}

void pick_data(const struct picker *picker, struct change *change)
{
	static const enum texture textures[] = {
		TEXTURE_RANDOM, TEXTURE_RANDOM, TEXTURE_RANDOM, TEXTURE_RANDOM, TEXTURE_RANDOM,
		TEXTURE_TEXT,   TEXTURE_TEXT,   TEXTURE_TEXT,   TEXTURE_ZEROS,  TEXTURE_ONES,
	};
	const size_t bytes = (size_t)change->bytes;
	const bool plain = picker->mostly_random && !pick_rarely(picker, 4);
	const enum texture texture = textures[plain ? 0 : pick_below(picker, COUNT_OF(textures))];

	change->data = must_resize(NULL, bytes + 1);
	fill_bytes(change->data, bytes, texture, random_next(picker->random));
	change->data[bytes] = 0;
}

void change_refuse_if(struct change *change, bool condition, int error)
{
	if (condition && change->refusal_count < MOST_REFUSALS)
		change->refusals[change->refusal_count++] = error;
}
