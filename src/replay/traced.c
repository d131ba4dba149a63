#include "replay/traced.h"

#include "util/number.h"

void traced_learn_type(struct traced_file *file, enum file_type type)
{
	if (file->type == FILE_UNKNOWN && !(type == FILE_LINK && file->followed))
		file->type = type;
}

void traced_learn_not_directory(struct traced_file *file)
{
	if (file->type == FILE_UNKNOWN || (file->type == FILE_DIRECTORY && file->children == 0))
		file->type = FILE_REGULAR;
}

/* If the log never shows a link's target, the link is replaced by the file that it leads to. */
void traced_learn_followed(struct traced_file *file)
{
	file->followed = true;
	if (file->type == FILE_LINK && !file->target) {
		file->type = FILE_UNKNOWN;
		file->initial_bytes = 0;
	}
}

uint64_t traced_size(const struct traced_file *file)
{
	const uint64_t size = file->exact ? 0 : file->initial_bytes + file->appended_bytes;

	return min_u64(max_u64(size, file->written_end), INT64_MAX);
}

void traced_learn_size(struct traced_file *file, uint64_t size)
{
	if (file->exact || size <= traced_size(file) || size > INT64_MAX)
		return;
	file->initial_bytes = size - file->appended_bytes;
	/* A file that is larger than the log made it must have been there before. */
	file->existed = true;
}

void traced_read(struct traced_file *file, uint64_t offset, uint64_t bytes)
{
	traced_learn_not_directory(file);
	if (bytes == 0)
		return;
	traced_learn_size(file, offset + bytes);
	/* Only the initial bytes need preparing, since the replay writes the others itself. */
	const uint64_t end =
		min_u64(offset + bytes, file->exact ? file->kept : file->initial_bytes);

	if (offset >= end)
		return;
	file->read_from = file->read_to == 0 ? offset : min_u64(file->read_from, offset);
	file->read_to = max_u64(file->read_to, end);
}

void traced_write(struct traced_file *file, uint64_t offset, uint64_t bytes)
{
	traced_learn_not_directory(file);
	file->changed = true;
	if (bytes > 0)
		file->written_end = max_u64(file->written_end, offset + bytes);
}

void traced_append(struct traced_file *file, uint64_t bytes)
{
	traced_write(file, traced_size(file), bytes);
	if (!file->exact)
		file->appended_bytes += bytes;
}

/* From now on the size is known exactly, and initial bytes beyond it can no longer be read. */
void traced_truncate(struct traced_file *file, uint64_t size)
{
	traced_write(file, 0, 0);
	file->kept = min_u64(file->exact ? file->kept : file->initial_bytes, size);
	file->written_end = size;
	file->exact = true;
}
