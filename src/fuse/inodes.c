#include "fuse/inodes.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "util/clock.h"
#include "util/hash_table.h"
#include "util/number.h"

enum { MIN_BUCKETS = 256 };
/* How long the kernel is given to forget an orphan, before that is taken to be still in use. */
#define FORGET_DELAY_NS (100 * NS_PER_MS)

/*
 * It exists from the kernel's first reference to an inode until the kernel has forgotten them all.
 */
struct record {
	struct hash_link in_table;
	uint64_t ino, references;
	uint32_t write_only_files, read_write_files; /* that are open */
	bool orphan;
};

struct inodes {
	atomic_uint_fast64_t purge_count;
	pthread_mutex_t lock; /* guards the rest */
	pthread_cond_t purged;
	struct hash_table records;
	size_t held_orphans, purging, mappable;
	uint64_t forget_due_ns; /* an orphan that is still held after this is in use */
};

static struct record *record_at(const struct hash_link *link)
{
	return container_of(link, struct record, in_table);
}

static uint64_t hash_of(const struct hash_link *link)
{
	return mix64(record_at(link)->ino);
}

struct inodes *inodes_create(void)
{
	struct inodes *inodes = calloc(1, sizeof(*inodes));

	if (!inodes || hash_table_init(&inodes->records, NULL, MIN_BUCKETS, hash_of)) {
		free(inodes);
		return NULL;
	}
	pthread_mutex_init(&inodes->lock, NULL);
	clock_cond_init(&inodes->purged);
	return inodes;
}

static void free_record(struct hash_link *link)
{
	free(record_at(link));
}

void inodes_destroy(struct inodes *inodes)
{
	if (!inodes)
		return;
	hash_table_destroy(&inodes->records, free_record);
	pthread_cond_destroy(&inodes->purged);
	pthread_mutex_destroy(&inodes->lock);
	free(inodes);
}

static struct record *find(const struct inodes *inodes, uint64_t ino)
{
	hash_table_for_hash (link, &inodes->records, mix64(ino))
		if (record_at(link)->ino == ino)
			return record_at(link);
	return NULL;
}

int inodes_hold(struct inodes *inodes, uint64_t ino)
{
	pthread_mutex_lock(&inodes->lock);
	struct record *record = find(inodes, ino);

	if (!record && (record = calloc(1, sizeof(*record)))) {
		record->ino = ino;
		hash_table_add(&inodes->records, &record->in_table, mix64(ino));
	}
	if (record)
		record->references++;
	pthread_mutex_unlock(&inodes->lock);
	return record ? 0 : -ENOMEM;
}

bool inodes_forget(struct inodes *inodes, uint64_t ino, uint64_t references)
{
	bool purge = false;

	pthread_mutex_lock(&inodes->lock);
	struct record *record = find(inodes, ino);

	if (record && record->references > references) {
		record->references -= references;
	} else if (record) {
		purge = record->orphan;
		inodes->held_orphans -= purge;
		inodes->purging += purge;
		inodes->mappable -= record->read_write_files > 0;
		hash_table_remove(&inodes->records, &record->in_table, mix64(ino));
		free(record);
	}
	pthread_mutex_unlock(&inodes->lock);
	return purge;
}

bool inodes_orphan(struct inodes *inodes, uint64_t ino)
{
	pthread_mutex_lock(&inodes->lock);
	struct record *record = find(inodes, ino);

	if (record) {
		record->orphan = true;
		inodes->held_orphans++;
		inodes->forget_due_ns = clock_now_ns() + FORGET_DELAY_NS;
	} else {
		inodes->purging++;
	}
	pthread_mutex_unlock(&inodes->lock);
	return !record;
}

void inodes_purged(struct inodes *inodes)
{
	inodes->purge_count++;
	pthread_mutex_lock(&inodes->lock);
	inodes->purging--;
	pthread_cond_broadcast(&inodes->purged);
	pthread_mutex_unlock(&inodes->lock);
}

void inodes_opened(struct inodes *inodes, uint64_t ino, int flags)
{
	pthread_mutex_lock(&inodes->lock);
	struct record *record = find(inodes, ino);

	if (record && (flags & O_ACCMODE) == O_WRONLY)
		record->write_only_files++;
	if (record && (flags & O_ACCMODE) == O_RDWR && !record->read_write_files++)
		inodes->mappable++;
	pthread_mutex_unlock(&inodes->lock);
}

/*
 * A count may be zero already: another thread may have served the forget that followed this close,
 * and even a new lookup, which made a fresh record.
 */
static void count_close(struct inodes *inodes, struct record *record, int access)
{
	if (access == O_WRONLY && record->write_only_files)
		record->write_only_files--;
	if (access == O_RDWR && record->read_write_files && !--record->read_write_files)
		inodes->mappable--;
}

void inodes_closed(struct inodes *inodes, uint64_t ino, int flags)
{
	pthread_mutex_lock(&inodes->lock);
	struct record *record = find(inodes, ino);

	if (record)
		count_close(inodes, record, flags & O_ACCMODE);
	if (record && record->orphan)
		inodes->forget_due_ns = clock_now_ns() + FORGET_DELAY_NS;
	pthread_mutex_unlock(&inodes->lock);
}

bool inodes_is_open_for_writing(struct inodes *inodes, uint64_t ino)
{
	pthread_mutex_lock(&inodes->lock);
	const struct record *record = find(inodes, ino);
	const bool open = record && (record->write_only_files || record->read_write_files);

	pthread_mutex_unlock(&inodes->lock);
	return open;
}

bool inodes_any_mappable(struct inodes *inodes)
{
	pthread_mutex_lock(&inodes->lock);
	const bool any = inodes->mappable > 0;

	pthread_mutex_unlock(&inodes->lock);
	return any;
}

uint64_t *inodes_list_mappable(struct inodes *inodes, size_t *count)
{
	pthread_mutex_lock(&inodes->lock);
	uint64_t *inos = inodes->mappable ? calloc(inodes->mappable, sizeof(*inos)) : NULL;

	*count = 0;
	if (inos) {
		hash_table_for_each (link, &inodes->records)
			if (record_at(link)->read_write_files)
				inos[(*count)++] = record_at(link)->ino;
	}
	pthread_mutex_unlock(&inodes->lock);
	return inos;
}

/*
 * First waits, for a limited time, until the kernel forgets the orphans that it still holds. Then
 * waits for the purges that are under way, which take as long as the flash needs.
 */
void inodes_settle(struct inodes *inodes)
{
	pthread_mutex_lock(&inodes->lock);
	const struct timespec due = clock_timespec(inodes->forget_due_ns);

	while (inodes->held_orphans &&
	       pthread_cond_timedwait(&inodes->purged, &inodes->lock, &due) != ETIMEDOUT)
		;
	/* Counted, so that a stream of later purges cannot hold the caller for ever. */
	for (size_t left = inodes->purging; left && inodes->purging; left--)
		pthread_cond_wait(&inodes->purged, &inodes->lock);
	pthread_mutex_unlock(&inodes->lock);
}

uint64_t inodes_purge_count(struct inodes *inodes)
{
	return inodes->purge_count;
}
