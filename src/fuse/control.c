#include "fuse/control.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "fuse/control_file.h"
#include "fuse/front.h"
#include "util/list.h"
#include "util/number.h"

enum { FIRST_POSITION = 2, COMMAND_BYTES = 256 };

struct control {
	const struct served *served;
	uid_t uid;
	gid_t gid;
	struct timespec mounted;
	atomic_bool stopping;
	pthread_mutex_t lock; /* guards `readers`, and `last_handle` */
	struct list readers;  /* kept because an unmount may skip their releases */
	uint64_t last_handle;
};

/* A file that is open for reading. */
struct control_reader {
	struct list link;
	uint64_t handle;
	const struct control_file *file;
	/* Guards the rest. It is held during a reply, as the release may come right after that. */
	pthread_mutex_t lock;
	char *text; /* the snapshot */
	size_t bytes;
	void *stream;
};

/* Numbers the files of all tables in a row. Returns NULL after the last. */
static const struct control_file *file_at(uint64_t index)
{
	const struct control_file *const tables[] = { mount_control_files, trace_control_files,
						      scrub_control_files };

	for (size_t i = 0; i < COUNT_OF(tables); i++)
		for (const struct control_file *file = tables[i]; file->name; file++)
			if (index-- == 0)
				return file;
	return NULL;
}

static const struct control_file *file_of(uint64_t ino)
{
	return file_at(ino - CONTROL_DIR - 1);
}

static bool is_readable(const struct control_file *file)
{
	return file->print || file->open;
}

static struct control *control_of(fuse_req_t fuse)
{
	const struct front *front = fuse_req_userdata(fuse);

	return front->control;
}

struct control *control_create(const struct served *served)
{
	struct control *control = calloc(1, sizeof(*control));

	if (!control)
		return NULL;
	control->served = served;
	control->uid = getuid();
	control->gid = getgid();
	clock_gettime(CLOCK_REALTIME, &control->mounted);
	pthread_mutex_init(&control->lock, NULL);
	list_init(&control->readers);
	return control;
}

/* Taking the lock waits for a read that has replied but not yet returned. */
static void reader_destroy(struct control_reader *reader)
{
	pthread_mutex_lock(&reader->lock);
	if (reader->stream)
		reader->file->close(reader->stream);
	free(reader->text);
	pthread_mutex_unlock(&reader->lock);
	pthread_mutex_destroy(&reader->lock);
	free(reader);
}

void control_destroy(struct control *control)
{
	if (!control)
		return;
	for (struct list *link = NULL; (link = list_pop(&control->readers));)
		reader_destroy(container_of(link, struct control_reader, link));
	pthread_mutex_destroy(&control->lock);
	free(control);
}

void control_stop(struct control *control)
{
	control->stopping = true;
}

/* A control file's mode shows what it can do, and gives access to the mount's owner alone. */
static struct stat describe(const struct control *control, uint64_t ino)
{
	const struct control_file *file = file_of(ino);
	mode_t mode = S_IFDIR | S_IRUSR | S_IXUSR;

	if (file)
		mode = S_IFREG | (is_readable(file) ? S_IRUSR : 0U) |
		       (file->command ? S_IWUSR : 0U);
	return (struct stat){ .st_ino = ino,
			      .st_mode = mode,
			      .st_nlink = file ? 1 : 2,
			      .st_uid = control->uid,
			      .st_gid = control->gid,
			      .st_atim = control->mounted,
			      .st_mtim = control->mounted,
			      .st_ctim = control->mounted };
}

/*
 * `name` is either .mafs in the root or a name in that directory. The files are always the same, so
 * the kernel's references to them need no counting.
 */
void control_lookup(fuse_req_t fuse, struct vfs_name name)
{
	uint64_t ino = CONTROL_DIR;

	if (name.dir == CONTROL_DIR) {
		for (ino++; file_of(ino) && strcmp(file_of(ino)->name, name.name) != 0;)
			ino++;
		if (!file_of(ino)) {
			fuse_reply_err(fuse, ENOENT);
			return;
		}
	}
	const struct fuse_entry_param entry = { .ino = ino,
						.attr = describe(control_of(fuse), ino),
						.attr_timeout = FRONT_CACHE_SECONDS,
						.entry_timeout = FRONT_CACHE_SECONDS };

	fuse_reply_entry(fuse, &entry);
}

void control_getattr(fuse_req_t fuse, uint64_t ino)
{
	const struct stat info = describe(control_of(fuse), ino);

	fuse_reply_attr(fuse, &info, FRONT_CACHE_SECONDS);
}

int control_readdir(uint64_t position, struct vfs_entry *entry)
{
	const uint64_t index = position - FIRST_POSITION;
	const struct control_file *file = file_at(index);

	if (!file)
		return 0;
	*entry = (struct vfs_entry){ CONTROL_DIR + 1 + index, position + 1, S_IFREG, "" };
	snprintf(entry->name, sizeof(entry->name), "%s", file->name);
	return 1;
}

/* The content is fixed when the file is opened, so that reading it in pieces gives one state. */
static int take_snapshot(const struct served *served, struct control_reader *reader)
{
	FILE *out = open_memstream(&reader->text, &reader->bytes);

	if (!out)
		return -ENOMEM;
	const int error = reader->file->print(served, out);
	const bool cut_short = ferror(out);

	return fclose(out) || cut_short ? -ENOMEM : error;
}

/* The handle is a number that is never used again, so a stale one finds no reader. */
static int reader_open(struct control *control, const struct control_file *file, uint64_t *handle)
{
	struct control_reader *reader = calloc(1, sizeof(*reader));

	if (!reader)
		return -ENOMEM;
	reader->file = file;
	pthread_mutex_init(&reader->lock, NULL);
	const int error = file->print ? take_snapshot(control->served, reader)
				      : file->open(control->served, &reader->stream);

	if (error < 0) {
		reader_destroy(reader);
		return error;
	}
	pthread_mutex_lock(&control->lock);
	*handle = reader->handle = ++control->last_handle;
	list_append(&control->readers, &reader->link);
	pthread_mutex_unlock(&control->lock);
	return 0;
}

/*
 * Returns NULL for a file that was opened only for writing. `take` also removes it from the list.
 */
static struct control_reader *find_reader(struct control *control, uint64_t handle, bool take)
{
	struct control_reader *found = NULL;

	pthread_mutex_lock(&control->lock);
	list_for_each (link, &control->readers) {
		struct control_reader *reader = container_of(link, struct control_reader, link);

		if (reader->handle == handle)
			found = reader;
	}
	if (found && take)
		list_remove(&found->link);
	pthread_mutex_unlock(&control->lock);
	return found;
}

void control_release(struct control *control, const struct fuse_file_info *file)
{
	struct control_reader *reader = find_reader(control, file->fh, true);

	if (reader)
		reader_destroy(reader);
}

void control_open_file(fuse_req_t fuse, uint64_t ino, struct fuse_file_info *file)
{
	struct control *control = control_of(fuse);
	const struct control_file *kind = file_of(ino);
	const bool reads = (file->flags & O_ACCMODE) != O_WRONLY;
	const bool writes = (file->flags & O_ACCMODE) != O_RDONLY;
	int error = 0;

	/* The mode has kept other users out, but does not stop root. */
	if (!kind || (reads && !is_readable(kind)) || (writes && !kind->command))
		error = -EACCES;
	else if (reads)
		error = reader_open(control, kind, &file->fh);
	if (error) {
		fuse_reply_err(fuse, -error);
		return;
	}
	/*
	 * These files have no known size and change by themselves, so the kernel must not cache
	 * them.
	 */
	file->direct_io = true;
	file->nonseekable = !kind->print;
	if (fuse_reply_open(fuse, file))
		control_release(control, file);
}

/* Waits for the stream in short steps, so that a signal or an unmount can end the read. */
static void read_stream(fuse_req_t fuse, struct control_reader *reader, size_t capacity)
{
	char *text = malloc(capacity);
	ssize_t bytes = text ? -EAGAIN : -ENOMEM;

	while (bytes == -EAGAIN) {
		bytes = control_of(fuse)->stopping
				? 0
				: reader->file->read(reader->stream, text, capacity);
		if (bytes == -EAGAIN && fuse_req_interrupted(fuse))
			bytes = -EINTR;
	}
	if (bytes < 0)
		fuse_reply_err(fuse, (int)-bytes);
	else
		fuse_reply_buf(fuse, text, (size_t)bytes);
	free(text);
}

static int renew_snapshot(const struct served *served, struct control_reader *reader)
{
	free(reader->text);
	reader->text = NULL;
	reader->bytes = 0;
	return take_snapshot(served, reader);
}

/* A snapshot can be read at any offset. A stream ignores the offset and gives its next bytes. */
void control_read_file(fuse_req_t fuse, const struct fuse_file_info *file, size_t capacity,
		       uint64_t offset)
{
	struct control_reader *reader = find_reader(control_of(fuse), file->fh, false);

	if (!reader) {
		fuse_reply_err(fuse, EBADF);
		return;
	}
	pthread_mutex_lock(&reader->lock);
	const bool renews = reader->file->renews && offset == 0;
	const int error = renews ? renew_snapshot(control_of(fuse)->served, reader) : 0;

	if (error)
		fuse_reply_err(fuse, -error);
	else if (!reader->file->print)
		read_stream(fuse, reader, capacity);
	else if (offset >= reader->bytes)
		fuse_reply_buf(fuse, NULL, 0);
	else
		fuse_reply_buf(fuse, reader->text + offset,
			       (size_t)min_u64(capacity, reader->bytes - offset));
	pthread_mutex_unlock(&reader->lock);
}

/* Each write is one whole command, whatever its offset. */
void control_write_file(fuse_req_t fuse, uint64_t ino, const char *data, size_t bytes)
{
	char command[COMMAND_BYTES] = "";
	size_t length = bytes;
	int error = -EINVAL;

	while (length && isspace((unsigned char)data[length - 1]))
		length--;
	if (length < sizeof(command) && !memchr(data, '\0', length)) {
		memcpy(command, data, length);
		/* Some shells send the newline in a write of its own. */
		error = length ? file_of(ino)->command(control_of(fuse)->served, command) : 0;
	}
	if (error < 0)
		fuse_reply_err(fuse, -error);
	else
		fuse_reply_write(fuse, bytes);
}
