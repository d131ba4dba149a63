#include "fs/mount/parts.h"

#include "fs/space/capacity.h"

/* Gives each part the ones that it may use. */
static void connect_parts(struct mafs *fs)
{
	fs->commits.clocks = &fs->clocks;
	fs->flash = (struct flash){
		.heap = &fs->heap,
		.gate = &fs->gate,
		.settings = &fs->settings,
		.commits = &fs->commits,
		.volume = fs->volume,
		.layout = fs->layout,
		.shape = &fs->shape,
	};
	fs->index = (struct index){
		.heap = &fs->heap,
		.gate = &fs->gate,
		.commits = &fs->commits,
		.shape = &fs->shape,
		.flash = &fs->flash,
	};
	fs->store = (struct data_store){
		.heap = &fs->heap,
		.gate = &fs->gate,
		.settings = &fs->settings,
		.shape = &fs->shape,
		.flash = &fs->flash,
		.index = &fs->index,
	};
	fs->commit = (struct commit){
		.heap = &fs->heap,
		.gate = &fs->gate,
		.settings = &fs->settings,
		.commits = &fs->commits,
		.layout = fs->layout,
		.shape = &fs->shape,
		.flash = &fs->flash,
		.index = &fs->index,
		.store = &fs->store,
		.kept_segments = space_kept_from_journal(&fs->shape),
	};
	fs->space = (struct space){
		.heap = &fs->heap,
		.gate = &fs->gate,
		.settings = &fs->settings,
		.clocks = &fs->clocks,
		.commits = &fs->commits,
		.layout = fs->layout,
		.shape = &fs->shape,
		.flash = &fs->flash,
		.index = &fs->index,
		.store = &fs->store,
		.commit = &fs->commit,
	};
	fs->files = (struct file_store){
		.heap = &fs->heap,
		.gate = &fs->gate,
		.settings = &fs->settings,
		.clocks = &fs->clocks,
		.index = &fs->index,
		.store = &fs->store,
		.commit = &fs->commit,
		.space = &fs->space,
	};
	fs->upkeep = (struct upkeep){
		.gate = &fs->gate,
		.settings = &fs->settings,
		.clocks = &fs->clocks,
		.flash = &fs->flash,
		.commit = &fs->commit,
		.space = &fs->space,
		.files = &fs->files,
	};
}

int parts_init(struct mafs *fs)
{
	connect_parts(fs);
	index_init(&fs->index);
	codecs_init(&fs->store.codecs, &fs->heap, fs->settings.budget.unit_bytes);
	buffer_init(&fs->store.buffer);
	cleaner_init(&fs->space.cleaner);
	fs->space.capacity_bytes = capacity_bytes(&fs->space);
	list_init(&fs->files.reads.under_way);
	open_files_init(&fs->files.open_files);
	return flash_init(&fs->flash);
}

void parts_destroy(struct mafs *fs)
{
	flash_destroy(&fs->flash);
	index_destroy(&fs->index);
	buffer_destroy(&fs->store);
	codecs_destroy(&fs->store.codecs);
	open_files_destroy(&fs->files.open_files, &fs->heap);
}
