/*
 * What YAFFS expects of U-Boot, from the C library. Every file of YAFFS is compiled with this
 * header first, and build.sh makes each U-Boot header that it names an empty file.
 */
#ifndef MAFS_YAFFS_ENVIRONMENT_H
#define MAFS_YAFFS_ENVIRONMENT_H

#include <errno.h>
#include <fcntl.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/types.h>
#include <sys/xattr.h>

#define CONFIG_YAFFS_DIRECT
#define CONFIG_YAFFS_PROVIDE_DEFS
#define CONFIG_YAFFS_YAFFS2

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;

#define kmalloc(bytes, flags) malloc(bytes)
#define yaffs_qsort qsort
#define vmalloc malloc
#define kfree free
#define vfree free
#define hweight8(byte) __builtin_popcount((u8)(byte))
#define hweight32 __builtin_popcount
#define cond_resched() ((void)0)
#define do_div(number, divisor) ((number) /= (divisor))

/* A ring of entries, one of which is the head. */
struct list_head {
	struct list_head *next, *prev;
};

#define LIST_HEAD(name) struct list_head name = { &(name), &(name) }
#define list_entry(link, type, member) ((type *)((char *)(link)-offsetof(type, member)))
#define list_for_each(at, head) for ((at) = (head)->next; (at) != (head); (at) = (at)->next)
#define list_for_each_safe(at, after, head)                                                        \
	for ((at) = (head)->next; (after) = (at)->next, (at) != (head); (at) = (after))
#define list_del list_del_init

static inline void INIT_LIST_HEAD(struct list_head *head)
{
	*head = (struct list_head){ head, head };
}

static inline int list_empty(const struct list_head *head)
{
	return head->next == head;
}

static inline void list_add(struct list_head *entry, struct list_head *head)
{
	*entry = (struct list_head){ head->next, head };
	entry->next->prev = head->next = entry;
}

static inline void list_del_init(struct list_head *entry)
{
	entry->next->prev = entry->prev;
	entry->prev->next = entry->next;
	INIT_LIST_HEAD(entry);
}

static inline size_t list_count_nodes(const struct list_head *head)
{
	size_t count = 0;

	for (const struct list_head *at = head->next; at != head; at = at->next)
		count++;
	return count;
}

#endif
