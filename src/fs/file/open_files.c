#include "fs/file/open_files.h"

#include "util/list.h"

static struct mafs_file *file_of(struct keymap_link *link)
{
	return link ? container_of(link, struct mafs_file, link) : NULL;
}

void open_files_init(struct open_files *open)
{
	port_lock_init(&open->lock);
}

void open_files_destroy(struct open_files *open, struct heap *heap)
{
	for (struct mafs_file *file; (file = file_of(keymap_pop(&open->files)));) {
		port_lock_destroy(&file->lock);
		heap_free(heap, file, sizeof(*file));
	}
	port_lock_destroy(&open->lock);
}

/* Returns the open file that has held the inode for longest, or NULL. */
static struct mafs_file *first_holder(const struct open_files *open, uint64_t ino)
{
	struct mafs_file *file = file_of(keymap_ceiling(&open->files, (struct key){ ino, 0 }));

	return file && file->link.key.ino == ino ? file : NULL;
}

void open_files_add(struct open_files *open, struct mafs_file *file)
{
	port_lock(&open->lock);
	file->orphaned = false;
	file->link.key = (struct key){ file->ino, open->openings++ };
	keymap_insert(&open->files, &file->link);
	port_unlock(&open->lock);
}

/* Returns whether the orphan has a holder, which then has the duty to purge it. */
static bool hand_to_holder(struct open_files *open, uint64_t orphan)
{
	struct mafs_file *holder = first_holder(open, orphan);

	if (holder)
		holder->orphaned = true;
	return holder != NULL;
}

bool open_files_remove(struct open_files *open, struct mafs_file *file)
{
	port_lock(&open->lock);
	keymap_remove(&open->files, &file->link);

	const bool last = file->orphaned && !hand_to_holder(open, file->ino);

	port_unlock(&open->lock);
	return last;
}

bool open_files_adopt(struct open_files *open, uint64_t orphan)
{
	port_lock(&open->lock);

	const bool held = hand_to_holder(open, orphan);

	port_unlock(&open->lock);
	return held;
}
