#include "fs/check/report.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "fs/check/forest.h"
#include "fs/format/item.h"
#include "fs/vfs.h"
#include "util/number.h"

enum { PATH_BYTES = 4096, PREFIX_BYTES = 24, TEXT_BYTES = 512 };

/* A path is built from its end, since the census leads from a file up to the root directory. */
struct path {
	char text[PATH_BYTES];
	size_t start;
};

static void prepend(struct path *path, const char *text)
{
	const size_t bytes = strlen(text);

	path->start -= bytes;
	memcpy(path->text + path->start, text, bytes);
}

static bool prepend_name(struct path *path, const char *name)
{
	if (strlen(name) + PREFIX_BYTES >= path->start)
		return false;
	prepend(path, name);
	prepend(path, "/");
	return true;
}

/*
 * Returns the subject's path. It starts with "#" and an inode number if the way up ends at an inode
 * that has no name, and with "..." if it is too long.
 */
static const char *trace_path(struct check *check, struct subject subject, struct path *path)
{
	const struct known_inode *known = subject.known;
	char prefix[PREFIX_BYTES] = "";
	struct entry entry;
	struct item item;

	path->start = PATH_BYTES - 1;
	path->text[path->start] = '\0';
	if (subject.entry)
		prepend_name(path, subject.entry->name);
	while (known->ino != VFS_ROOT && !prefix[0]) {
		if (!known->names || !forest_get(check, census_name_key(check, known), &item) ||
		    entry_decode(&item, &entry))
			snprintf(prefix, sizeof prefix, "#%" PRIu64, known->ino);
		else if (prepend_name(path, entry.name))
			known = census_at(check, known->holder);
		else
			snprintf(prefix, sizeof prefix, "...");
	}
	prepend(path, prefix);
	return path->text[path->start] ? path->text + path->start : "/";
}

__attribute__((format(printf, 4, 0))) static void tell(struct check *check,
						       enum mafs_finding_kind kind,
						       struct subject subject, const char *format,
						       va_list arguments)
{
	char text[TEXT_BYTES];
	struct mafs_finding finding = { .kind = kind, .text = text };
	struct path path;

	/* Nothing is reported after an error, because what the passes find then may not be true. */
	if (check->error)
		return;
	check->result.problems += kind == MAFS_FINDING_PROBLEM;
	if (!check->options.report)
		return;
	vsnprintf(text, sizeof text, format, arguments);
	if (subject.known) {
		finding.ino = subject.entry ? subject.entry->ino : subject.known->ino;
		finding.path = trace_path(check, subject, &path);
	}
	check->options.report(check->options.context, &finding);
}

#define TELL(kind)                                                                                 \
	do {                                                                                       \
		va_list arguments;                                                                 \
		va_start(arguments, format);                                                       \
		tell(check, kind, subject, format, arguments);                                     \
		va_end(arguments);                                                                 \
	} while (0)

void report_problem(struct check *check, struct subject subject, const char *format, ...)
{
	TELL(MAFS_FINDING_PROBLEM);
}

void report_loss(struct check *check, struct subject subject, const char *format, ...)
{
	report_damaged(check, subject);
	TELL(MAFS_FINDING_PROBLEM);
}

void report_note(struct check *check, struct subject subject, const char *format, ...)
{
	TELL(MAFS_FINDING_NOTE);
}

void report_action(struct check *check, struct subject subject, const char *format, ...)
{
	TELL(MAFS_FINDING_ACTION);
}

void report_count(struct check *check, struct subject subject, const char *what, uint64_t recorded,
		  uint64_t counted)
{
	if (recorded != counted)
		report_problem(check, subject, "%s is %" PRIu64 " and should be %" PRIu64, what,
			       recorded, counted);
}

/*
 * An entry stands for a file that is gone, so it counts by itself and does not mark its directory.
 */
void report_damaged(struct check *check, struct subject subject)
{
	if (!subject.known)
		return;
	check->result.damaged_files += subject.entry || !subject.known->damaged;
	if (!subject.entry)
		subject.known->damaged = true;
}

void report_progress(struct check *check, uint64_t bytes_read)
{
	check->done_bytes = min_u64(check->done_bytes + bytes_read, check->total_bytes);
	if (check->options.progress)
		check->options.progress(check->options.context, check->done_bytes,
					check->total_bytes);
}
