/*
 * One file of DIR/.mafs. It is read either as a snapshot, with `print`, or as a stream, with
 * `open`, `read` and `close`. Functions return 0, a count or a negative errno, and are called
 * from any thread, but for one stream only one at a time.
 */
#ifndef MAFS_FUSE_CONTROL_FILE_H
#define MAFS_FUSE_CONTROL_FILE_H

#include <stdio.h>
#include <sys/types.h>

#include "fuse/served.h"

struct control_file {
	const char *name;
	/* Writes the whole content, when the file is opened for reading. */
	int (*print)(const struct served *served, FILE *out);
	bool renews; /* each read at offset 0 prints it again */

	int (*open)(const struct served *served, void **stream);
	/*
	 * The next bytes; 0 at the end. May wait for some, but then gives -EAGAIN after a fraction
	 * of a second, and is called again unless the reader has been interrupted.
	 */
	ssize_t (*read)(void *stream, char *text, size_t bytes);
	void (*close)(void *stream);

	/*
	 * Optional. Runs the text that was written, trimmed at its end. -EINVAL if it is unknown.
	 */
	int (*command)(const struct served *served, const char *text);
};

/*
 * Each of these tables ends with an entry whose name is NULL. To add a file, add it to one of them:
 * control.c gives it an inode number and a mode, and lists it.
 */
extern const struct control_file mount_control_files[], trace_control_files[],
	scrub_control_files[];

#endif
