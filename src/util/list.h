/*
 * Circular, doubly linked lists whose links lie inside the listed structs, so that adding to a list
 * cannot fail. A list's head is one more link, which belongs to no item. Lists have no lock.
 */
#ifndef MAFS_UTIL_LIST_H
#define MAFS_UTIL_LIST_H

#include <stdbool.h>
#include <stddef.h>

/* Gets from a pointer to a struct's field back to the struct. */
#define container_of(pointer, type, field)                                                         \
	((type *)(void *)((char *)(pointer)-offsetof(type, field)))

struct list {
	struct list *next, *previous;
};

/* The loop's body must not remove `link`, unless it then leaves the loop. */
#define list_for_each(link, head)                                                                  \
	for (struct list * (link) = (head)->next; (link) != (head); (link) = (link)->next)

static inline void list_init(struct list *head)
{
	head->next = head;
	head->previous = head;
}

static inline bool list_is_empty(const struct list *head)
{
	return head->next == head;
}

/* Puts `link` before `place`: at the end, if `place` is the head. */
static inline void list_append(struct list *place, struct list *link)
{
	link->next = place;
	link->previous = place->previous;
	place->previous->next = link;
	place->previous = link;
}

/* Leaves `link` as an empty list, so list_is_empty(link) tells that it is on no list. */
static inline void list_remove(struct list *link)
{
	link->previous->next = link->next;
	link->next->previous = link->previous;
	list_init(link);
}

/* Removes and returns the first link, or NULL. */
static inline struct list *list_pop(struct list *head)
{
	struct list *link = head->next;

	if (link == head)
		return NULL;
	head->next = link->next;
	link->next->previous = head;
	list_init(link);
	return link;
}

#endif
