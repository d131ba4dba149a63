#include "fuse/inodes.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "util/clock.h"
#include "util/number.h"

enum { MIN_BUCKETS = 256 };
#define FORGET_DELAY_NS (100 * NS_PER_MS)

struct record {
	struct record *next;
	uint64_t ino, references;
	uint32_t write_only_files, read_write_files; /* that are open */
	bool orphan;
};

struct bucket {
	struct record *first;
};

struct inodes {
	atomic_uint_fast64_t purge_count;
	pthread_mutex_t lock; /* guards the rest */
	pthread_cond_t purged;
	struct bucket *buckets;
	size_t bucket_count; /* a power of two */
	size_t records, held_orphans, purging, mappable;
	uint64_t forget_due_ns; /* an orphan that is still held after this is in use */
};

struct inodes *inodes_create(void)
{
	struct inodes *inodes = calloc(1, sizeof(*inodes));
	struct bucket *buckets = calloc(MIN_BUCKETS, sizeof(*buckets));

	if (!inodes || !buckets) {
		free(inodes);
		free(buckets);
		return NULL;
	}
	inodes->buckets = buckets;
	inodes->bucket_count = MIN_BUCKETS;
	pthread_mutex_init(&inodes->lock, NULL);
	clock_cond_init(&inodes->purged);
	return inodes;
}

static struct record *bucket_pop(struct bucket *bucket)
{
	struct record *record = bucket->first;

	if (record)
		bucket->first = record->next;
	return record;
}

void inodes_destroy(struct inodes *inodes)
{
	if (!inodes)
		return;
	for (size_t i = 0; i < inodes->bucket_count; i++)
		while (inodes->buckets[i].first)
			free(bucket_pop(&inodes->buckets[i]));
	pthread_cond_destroy(&inodes->purged);
	pthread_mutex_destroy(&inodes->lock);
	free(inodes->buckets);
	free(inodes);
}

/* The link that points to the inode's record, or to NULL where that record would go. */
static struct record **link_to(const struct inodes *inodes, uint64_t ino)
{
	struct record **link = &inodes->buckets[mix64(ino) & (inodes->bucket_count - 1)].first;

	while (*link && (*link)->ino != ino)
		link = &(*link)->next;
	return link;
}

/* Without memory the chains just stay longer. */
static void rehash(struct inodes *inodes, size_t bucket_count)
{
	struct bucket *old = inodes->buckets, *buckets = calloc(bucket_count, sizeof(*buckets));
	const size_t old_count = inodes->bucket_count;

	if (!buckets)
		return;
	inodes->buckets = buckets;
	inodes->bucket_count = bucket_count;
	for (size_t i = 0; i < old_count; i++) {
		for (struct record *record = NULL; (record = bucket_pop(&old[i]));) {
			record->next = NULL;
			*link_to(inodes, record->ino) = record;
		}
	}
	free(old);
}

int inodes_hold(struct inodes *inodes, uint64_t ino)
{
	pthread_mutex_lock(&inodes->lock);
	struct record **link = link_to(inodes, ino), *record = *link;

	if (!record && (record = calloc(1, sizeof(*record)))) {
		record->ino = ino;
		*link = record;
		if (++inodes->records > inodes->bucket_count)
			rehash(inodes, 2 * inodes->bucket_count);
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
	struct record **link = link_to(inodes, ino), *record = *link;

	if (record && record->references > references) {
		record->references -= references;
	} else if (record) {
		purge = record->orphan;
		inodes->held_orphans -= purge;
		inodes->purging += purge;
		inodes->mappable -= record->read_write_files > 0;
		*link = record->next;
		free(record);
		if (--inodes->records < inodes->bucket_count / 8 &&
		    inodes->bucket_count > MIN_BUCKETS)
			rehash(inodes, inodes->bucket_count / 2);
	}
	pthread_mutex_unlock(&inodes->lock);
	return purge;
}

bool inodes_orphan(struct inodes *inodes, uint64_t ino)
{
	pthread_mutex_lock(&inodes->lock);
	struct record *record = *link_to(inodes, ino);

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
	struct record *record = *link_to(inodes, ino);

	if (record && (flags & O_ACCMODE) == O_WRONLY)
		record->write_only_files++;
	if (record && (flags & O_ACCMODE) == O_RDWR && !record->read_write_files++)
		inodes->mappable++;
	pthread_mutex_unlock(&inodes->lock);
}

/* Another thread may have served the forget that followed this close, and even a new lookup. */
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
	struct record *record = *link_to(inodes, ino);

	if (record)
		count_close(inodes, record, flags & O_ACCMODE);
	if (record && record->orphan)
		inodes->forget_due_ns = clock_now_ns() + FORGET_DELAY_NS;
	pthread_mutex_unlock(&inodes->lock);
}

bool inodes_is_open_for_writing(struct inodes *inodes, uint64_t ino)
{
	pthread_mutex_lock(&inodes->lock);
	const struct record *record = *link_to(inodes, ino);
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
	for (size_t i = 0; inos && i < inodes->bucket_count; i++)
		for (const struct record *at = inodes->buckets[i].first; at; at = at->next)
			if (at->read_write_files)
				inos[(*count)++] = at->ino;
	pthread_mutex_unlock(&inodes->lock);
	return inos;
}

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
