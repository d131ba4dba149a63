#include "crash/machine.h"

#include <stdlib.h>
#include <string.h>

#include "util/number.h"

/* What the kernel knows of an inode. It has only bytes, so that it can be hashed. */
struct cached_inode {
	bool dirty, size_dirty;
	/* The journal has lost something that an fsync, or an fdatasync too, would wait for. */
	bool sync_waits, data_sync_waits;
	bool emptied;
	bool page_exists[FILE_PAGES], page_dirty[FILE_PAGES];
	bool page_waits[FILE_PAGES];  /* UBIFS: it was sent to the flash, and will not get there */
	bool page_new[FILE_PAGES];    /* ext4: nothing has yet forced it to get a block */
	bool page_placed[FILE_PAGES]; /* ext4: the medium knows its block */
	uint8_t data_end;             /* UBIFS: of the pages that recovery would find */
};

/*
 * A cut keeps some beginning of the journal. The machine guesses its length as it goes: at any
 * moment the journal may stop reaching the medium. A sync that then waits for it never returns.
 */
struct machine {
	struct world cache, medium;
	struct cached_inode inodes[INODES];
	bool stalled;
};

struct machine_set {
	enum machine_kind kind;
	VECTOR(struct machine) machines;
	struct crash_map seen;
};

static void add(struct machine_set *set, const struct machine *machine)
{
	const uint64_t key = hash_text(1, (const char *)machine, sizeof(*machine));

	if (crash_map_get(&set->seen, key))
		return;
	crash_map_put(&set->seen, key, 1);
	*crash_append(&set->machines) = *machine;
}

static uint8_t page_end(const struct machine *m, uint8_t ino, size_t page)
{
	return (uint8_t)min_u64(m->cache.files[ino].size, (page + 1) * PAGE_CELLS);
}

static void copy_page(struct machine *m, uint8_t ino, size_t page)
{
	memcpy(m->medium.files[ino].cells + page * PAGE_CELLS,
	       m->cache.files[ino].cells + page * PAGE_CELLS, PAGE_CELLS);
}

/* Puts something about the inode in the journal. Returns whether it reaches the medium. */
static bool journal(struct machine *m, uint8_t ino, bool for_data)
{
	m->inodes[ino].sync_waits |= m->stalled;
	m->inodes[ino].data_sync_waits |= m->stalled && for_data;
	return !m->stalled;
}

static void ubifs_store_inode(struct machine *m, uint8_t ino, bool for_data)
{
	if (journal(m, ino, for_data || m->inodes[ino].size_dirty)) {
		m->medium.files[ino].size = m->cache.files[ino].size;
		m->medium.files[ino].mode = m->cache.files[ino].mode;
	}
	m->inodes[ino].dirty = m->inodes[ino].size_dirty = false;
}

static void ubifs_store_page(struct machine *m, uint8_t ino, size_t page)
{
	struct cached_inode *inode = &m->inodes[ino];

	copy_page(m, ino, page);
	inode->data_end = (uint8_t)max_u32(inode->data_end, page_end(m, ino, page));
	inode->page_dirty[page] = inode->page_waits[page] = false;
}

/* Returns false if the page has no block that the medium could know of. */
static bool ext4_store_page(struct machine *m, uint8_t ino, size_t page)
{
	struct cached_inode *inode = &m->inodes[ino];

	if (!inode->page_placed[page] && m->stalled)
		return false;
	copy_page(m, ino, page);
	inode->page_placed[page] = true;
	inode->page_dirty[page] = false;
	return true;
}

static void ext4_store_size(struct machine *m, uint8_t ino, uint8_t size)
{
	if (m->stalled)
		return;
	m->medium.files[ino].size = (uint8_t)max_u32(m->medium.files[ino].size, size);
	m->inodes[ino].size_dirty &= size != m->cache.files[ino].size;
}

/* Adds each machine that one step in the background makes of `m`. */
static void write_back(struct machine_set *set, struct machine m)
{
	struct machine next = m;

	next.stalled = true;
	add(set, &next);
	for (uint8_t ino = 1; ino < (uint8_t)INODES; ino++) {
		next = m;
		if (set->kind == MACHINE_UBIFS && m.inodes[ino].dirty) {
			ubifs_store_inode(&next, ino, false);
			add(set, &next);
		}
		for (size_t page = 0; page < FILE_PAGES; page++) {
			next = m;
			if (set->kind == MACHINE_EXT4 && m.inodes[ino].size_dirty &&
			    page_end(&m, ino, page) == m.cache.files[ino].size) {
				ext4_store_size(&next, ino, m.cache.files[ino].size);
				add(set, &next);
			}
			if (!m.inodes[ino].page_dirty[page])
				continue;
			next = m;
			if (set->kind == MACHINE_UBIFS)
				ubifs_store_page(&next, ino, page);
			else
				ext4_store_page(&next, ino, page);
			add(set, &next);
		}
	}
}

static void ext4_allocate(struct machine *m, uint8_t ino)
{
	for (size_t page = 0; page < FILE_PAGES; page++) {
		if (m->inodes[ino].page_new[page] && !m->stalled)
			ext4_store_page(m, ino, page);
		m->inodes[ino].page_new[page] = false;
	}
	ext4_store_size(m, ino, m->cache.files[ino].size);
}

static void change_names(enum machine_kind kind, struct machine *m, const struct action *action)
{
	const bool moves = action->kind == CRASH_RENAME || action->kind == CRASH_EXCHANGE;
	const uint8_t other = moves ? m->cache.names[action->to] : 0;

	world_apply(&m->cache, action);
	if (journal(m, directory_of(action->name), true))
		world_apply(&m->medium, action);
	if (moves)
		journal(m, directory_of(action->to), true);
	if (kind == MACHINE_EXT4) {
		journal(m, action->ino, action->kind == CRASH_CREATE);
		journal(m, other, false);
		if (other && action->kind == CRASH_RENAME)
			ext4_allocate(m, action->ino);
	} else if (!moves) {
		ubifs_store_inode(m, action->ino, true);
	} else if (action->kind == CRASH_RENAME) {
		m->inodes[action->ino].dirty = true;
		if (other)
			ubifs_store_inode(m, other, true);
	}
}

/* The action lies within one page. */
static void write_page(enum machine_kind kind, struct machine *m, const struct action *action)
{
	struct cached_inode *inode = &m->inodes[action->ino];
	const size_t page = action->first / PAGE_CELLS;
	const bool grows = action->end > m->cache.files[action->ino].size;

	world_apply(&m->cache, action);
	inode->page_new[page] |= kind == MACHINE_EXT4 && !inode->page_exists[page];
	inode->page_exists[page] = inode->page_dirty[page] = true;
	if (!grows)
		return;
	inode->dirty |= kind == MACHINE_UBIFS;
	inode->size_dirty = true;
	if (kind == MACHINE_EXT4 && !inode->page_new[page] && journal(m, action->ino, true))
		ext4_store_size(m, action->ino, action->end);
}

/* Drops the pages that lie wholly within these cells. */
static void drop_pages(struct cached_inode *inode, size_t first, size_t end)
{
	for (size_t page = divide_up(first, PAGE_CELLS); page < end / PAGE_CELLS; page++)
		inode->page_exists[page] = inode->page_dirty[page] = inode->page_waits[page] =
			inode->page_new[page] = inode->page_placed[page] = false;
}

/* The page at the new end has been dealt with. It is `in_group` if it was clean. */
static void ubifs_truncate(struct machine *m, uint8_t ino, bool in_group)
{
	const uint8_t size = m->cache.files[ino].size;
	const size_t whole = divide_up(size, PAGE_CELLS) * PAGE_CELLS;

	ubifs_store_inode(m, ino, true);
	if (m->stalled)
		return;
	memset(m->medium.files[ino].cells + whole, 0, FILE_CELLS - whole);
	m->inodes[ino].data_end = size;
	if (in_group)
		ubifs_store_page(m, ino, size / PAGE_CELLS);
}

static void ubifs_shorten(struct machine_set *next, struct machine m, const struct action *action)
{
	struct cached_inode *inode = &m.inodes[action->ino];
	const size_t page = action->end / PAGE_CELLS;
	const bool splits = action->end % PAGE_CELLS && inode->page_exists[page];
	const bool dirty = splits && inode->page_dirty[page];

	world_apply(&m.cache, action);
	drop_pages(inode, action->end, FILE_CELLS);
	if (dirty) {
		struct machine lucky = m;

		ubifs_store_page(&lucky, action->ino, page);
		ubifs_truncate(&lucky, action->ino, false);
		add(next, &lucky);
		inode->page_dirty[page] = false;
		inode->page_waits[page] = true;
	}
	ubifs_truncate(&m, action->ino, splits && !dirty);
	add(next, &m);
}

static void ubifs_change(struct machine *m, const struct action *action)
{
	struct cached_inode *inode = &m->inodes[action->ino];

	if (action->kind == CRASH_PUNCH) {
		for (size_t cell = action->first; cell < action->end; cell++)
			inode->page_dirty[cell / PAGE_CELLS] |=
				inode->page_exists[cell / PAGE_CELLS];
	} else {
		inode->dirty = true;
		inode->size_dirty |= action->kind == CRASH_RESIZE &&
				     action->end != m->cache.files[action->ino].size;
	}
	world_apply(&m->cache, action);
}

static void split_page(struct cached_inode *inode, size_t cell)
{
	if (cell % PAGE_CELLS)
		inode->page_dirty[cell / PAGE_CELLS] |= inode->page_exists[cell / PAGE_CELLS];
}

static void ext4_change(struct machine *m, const struct action *action)
{
	struct cached_inode *inode = &m->inodes[action->ino];

	if (action->kind == CRASH_PUNCH)
		split_page(inode, action->first);
	if (action->kind == CRASH_PUNCH ||
	    (action->kind == CRASH_RESIZE && action->end < m->cache.files[action->ino].size))
		split_page(inode, action->end);
	world_apply(&m->cache, action);
	if (journal(m, action->ino, action->kind != CRASH_SET_ATTR))
		world_apply(&m->medium, action);
	if (action->kind == CRASH_PUNCH)
		drop_pages(inode, action->first, action->end);
	if (action->kind == CRASH_RESIZE) {
		drop_pages(inode, action->end, FILE_CELLS);
		inode->emptied |= !action->end;
		inode->size_dirty = false;
	}
}

/* Returns false if the sync would never return. */
static bool sync_file(enum machine_kind kind, struct machine *m, const struct action *action)
{
	struct cached_inode *inode = &m->inodes[action->ino];
	const bool full = action->kind == CRASH_FSYNC;

	for (size_t page = 0; page < FILE_PAGES; page++) {
		if (inode->page_dirty[page] && kind == MACHINE_UBIFS)
			ubifs_store_page(m, action->ino, page);
		if (inode->page_dirty[page] && !ext4_store_page(m, action->ino, page))
			return false;
		if (inode->page_waits[page])
			return false;
		inode->page_new[page] = false;
	}
	if (kind == MACHINE_UBIFS && (full ? inode->dirty : inode->size_dirty))
		ubifs_store_inode(m, action->ino, false);
	if (kind == MACHINE_EXT4 && inode->size_dirty && journal(m, action->ino, true))
		ext4_store_size(m, action->ino, m->cache.files[action->ino].size);
	return !(full ? inode->sync_waits : inode->data_sync_waits);
}

static void act(struct machine_set *next, struct machine m, const struct action *action)
{
	const enum machine_kind kind = next->kind;

	if (kind == MACHINE_MAFS) {
		world_apply(&m.cache, action);
		if (!m.stalled)
			m.medium = m.cache;
		else if (crash_syncs(action->kind))
			return;
	} else if (crash_syncs(action->kind)) {
		if (!sync_file(kind, &m, action))
			return;
	} else if (crash_changes_names(action->kind)) {
		change_names(kind, &m, action);
	} else if (action->kind == CRASH_CLOSE) {
		if (m.inodes[action->ino].emptied)
			ext4_allocate(&m, action->ino);
		m.inodes[action->ino].emptied = false;
	} else if (action->kind == CRASH_WRITE) {
		write_page(kind, &m, action);
	} else if (kind == MACHINE_EXT4) {
		ext4_change(&m, action);
	} else if (action->kind == CRASH_RESIZE && action->end < m.cache.files[action->ino].size) {
		ubifs_shorten(next, m, action);
		return;
	} else {
		ubifs_change(&m, action);
	}
	add(next, &m);
}

static void free_set(struct machine_set *set)
{
	vector_free(&set->machines, NULL);
	crash_map_free(&set->seen);
}

static void step(struct machine_set *set, const struct action *action)
{
	struct machine_set next = { .kind = set->kind };

	for (size_t i = 0; i < set->machines.count; i++)
		act(&next, set->machines.items[i], action);
	for (size_t i = 0; i < next.machines.count; i++)
		write_back(&next, next.machines.items[i]);
	free_set(set);
	*set = next;
}

static void recover_all(const struct machine_set *set, struct crash_map *left)
{
	for (size_t i = 0; i < set->machines.count; i++) {
		const struct machine *m = &set->machines.items[i];
		struct world world = m->medium;

		for (size_t ino = 0; ino < INODES; ino++)
			world.files[ino].size =
				(uint8_t)max_u32(world.files[ino].size, m->inodes[ino].data_end);
		crash_map_put(left, world_digest(&world), 1);
	}
}

void machine_run(enum machine_kind kind, const struct program *program,
		 struct crash_map left[MAX_ACTIONS + 1])
{
	struct machine_set set = { .kind = kind };
	struct machine first = { .cache = program->start, .medium = program->start };
	size_t cut = 0;

	for (size_t ino = 0; ino < INODES; ino++)
		for (size_t page = 0; page * PAGE_CELLS < first.cache.files[ino].size; page++)
			first.inodes[ino].page_exists[page] = first.inodes[ino].page_placed[page] =
				true;
	add(&set, &first);
	write_back(&set, first);
	recover_all(&set, &left[cut]);
	for (size_t i = 0; i < program->count; i++) {
		struct action part = program->actions[i];
		const uint8_t end = part.end;
		const bool by_pages = part.kind == CRASH_WRITE && kind != MACHINE_MAFS;

		/* Write-back can come between the pages of one write. */
		do {
			if (by_pages)
				part.end = (uint8_t)min_u32(end, (part.first / PAGE_CELLS + 1U) *
									 PAGE_CELLS);
			step(&set, &part);
			part.first = part.end;
		} while (part.end < end);
		cut += crash_is_counted(part.kind);
		recover_all(&set, &left[cut]);
	}
	free_set(&set);
}
