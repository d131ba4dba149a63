#include "fs/api/open_files.h"

void open_files_init(struct open_files *open)
{
	pthread_mutex_init(&open->lock, NULL);
	list_init(&open->files);
}

void open_files_destroy(struct open_files *open, struct heap *heap)
{
	for (struct list *link; (link = list_pop(&open->files));) {
		struct mafs_file *file = container_of(link, struct mafs_file, link);

		pthread_mutex_destroy(&file->lock);
		heap_free(heap, file, sizeof(*file));
	}
	pthread_mutex_destroy(&open->lock);
}

void open_files_add(struct open_files *open, struct mafs_file *file)
{
	pthread_mutex_lock(&open->lock);
	file->orphaned = false;
	list_append(&open->files, &file->link);
	pthread_mutex_unlock(&open->lock);
}

static bool mark_holders(struct open_files *open, uint64_t orphan)
{
	bool held = false;

	list_for_each (link, &open->files) {
		struct mafs_file *file = container_of(link, struct mafs_file, link);

		if (file->ino == orphan)
			held = file->orphaned = true;
	}
	return held;
}

bool open_files_remove(struct open_files *open, struct mafs_file *file)
{
	pthread_mutex_lock(&open->lock);
	list_remove(&file->link);

	const bool last = file->orphaned && !mark_holders(open, file->ino);

	pthread_mutex_unlock(&open->lock);
	return last;
}

bool open_files_adopt(struct open_files *open, uint64_t orphan)
{
	pthread_mutex_lock(&open->lock);

	const bool held = mark_holders(open, orphan);

	pthread_mutex_unlock(&open->lock);
	return held;
}
