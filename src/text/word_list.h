/* Words joined into a line, such as the valid ones for an error. */
#ifndef MAFS_TEXT_WORD_LIST_H
#define MAFS_TEXT_WORD_LIST_H

#include <stdio.h>
#include <string.h>

enum { WORD_LIST_BYTES = 1024 };

/* Begins as { .separator = ", " }. What does not fit is left off. */
struct word_list {
	const char *separator;
	char text[WORD_LIST_BYTES];
};

static inline void word_list_add(struct word_list *list, const char *word)
{
	const size_t used = strlen(list->text);

	snprintf(list->text + used, sizeof(list->text) - used, "%s%s", used ? list->separator : "",
		 word);
}

#endif
