/*
 * Whatever a volume holds, it can be read, written, checked and repaired without a crash, a hang or
 * a large allocation. After a repair it is clean and gives no error but for data marked as lost.
 */
#include <errno.h>
#include <mafs/check.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/vfs.h"
#include "fuzz/forge.h"
#include "fuzz/specimen.h"
#include "fuzz/targets.h"
#include "util/number.h"

enum { MAX_HELD_BYTES = 16 << 20, MAX_VISITS = 200, MAX_READS = 12, BUFFER_BYTES = VFS_XATTR_MAX };

struct visitor {
	struct fuzzed_flash *flash;
	size_t held_bytes;
	struct mafs_allocator allocator;
	struct vfs_call call;
	bool sound, writing;
	uint32_t visits, moves;
	uint8_t buffer[BUFFER_BYTES];
};

static void *allocate(void *context, size_t bytes)
{
	struct visitor *visitor = context;

	REQUIRE(bytes <= MAX_HELD_BYTES - visitor->held_bytes);
	visitor->held_bytes += bytes;
	return malloc(bytes);
}

static void release(void *context, void *memory, size_t bytes)
{
	((struct visitor *)context)->held_bytes -= bytes;
	free(memory);
}

/* Returns whether the call worked. On a sound volume it must, unless it gave `excuse`. */
#define TRY(visitor, excuse, call) worked(visitor, excuse, call, #call)

static bool worked(const struct visitor *visitor, int excuse, ssize_t result, const char *call)
{
	if (visitor->sound && result < 0 && result != excuse) {
		fprintf(stderr, "%s gave %zd\n", call, result);
		abort();
	}
	return result >= 0;
}

static void read_xattrs(struct visitor *visitor, uint64_t ino)
{
	char names[VFS_NAME_MAX * 4];
	const ssize_t bytes = vfs_listxattr(&visitor->call, ino, names, sizeof names);

	TRY(visitor, -ERANGE, bytes);
	for (ssize_t at = 0; at < bytes; at += (ssize_t)strlen(names + at) + 1)
		TRY(visitor, 0,
		    vfs_getxattr(&visitor->call, ino, names + at, visitor->buffer, BUFFER_BYTES));
}

static void read_data(struct visitor *visitor, uint64_t ino)
{
	uint64_t offset = 0;

	for (int i = 0;
	     i < MAX_READS && TRY(visitor, -ENXIO, vfs_seek(&visitor->call, ino, false, &offset));
	     i++) {
		TRY(visitor, -EIO,
		    vfs_read(&visitor->call, ino, offset, visitor->buffer, BUFFER_BYTES / 2));
		TRY(visitor, 0, vfs_seek(&visitor->call, ino, true, &offset));
	}
}

/* Moves it to the root, changes it, and deletes every other one. */
static void change(struct visitor *visitor, struct vfs_name name, struct vfs_attr attr)
{
	const struct vfs_call *call = &visitor->call;
	char text[32];
	const struct vfs_name moved = { VFS_ROOT, text };
	uint64_t orphan;

	snprintf(text, sizeof text, "moved-%u", visitor->moves++);
	TRY(visitor, 0, vfs_rename(call, name, moved, VFS_RENAME_NOREPLACE, &orphan));
	if (S_ISREG(attr.mode)) {
		TRY(visitor, -EIO, vfs_write(call, attr.ino, 4000, visitor->buffer, 700));
		TRY(visitor, -EIO, vfs_punch(call, attr.ino, 9000, 500));
		attr.size /= 2;
		TRY(visitor, -EIO, vfs_setattr(call, attr.ino, VFS_SET_SIZE | VFS_SET_MODE, &attr));
	} else if (S_ISDIR(attr.mode)) {
		TRY(visitor, -EEXIST,
		    vfs_create(call, (struct vfs_name){ attr.ino, "new" },
			       &(struct vfs_new){ .mode = S_IFIFO }, NULL));
		TRY(visitor, 0, vfs_setxattr(call, attr.ino, "user.long", "", 0, 0));
	}
	if (attr.ino % 2 &&
	    TRY(visitor, -ENOTEMPTY,
		(S_ISDIR(attr.mode) ? vfs_rmdir : vfs_unlink)(call, moved, &orphan)) &&
	    orphan)
		TRY(visitor, 0, vfs_purge(call, orphan));
}

static void visit(struct visitor *visitor, const struct vfs_attr *attr)
{
	struct vfs_entry entry = { 0 };
	struct vfs_attr below;
	int found = 0;

	read_xattrs(visitor, attr->ino);
	if (S_ISREG(attr->mode))
		read_data(visitor, attr->ino);
	if (S_ISLNK(attr->mode))
		TRY(visitor, 0, vfs_readlink(&visitor->call, attr->ino, (char *)visitor->buffer));
	while (S_ISDIR(attr->mode) && visitor->visits++ < MAX_VISITS &&
	       (found = vfs_readdir(&visitor->call, attr->ino, entry.next, &entry)) > 0) {
		const struct vfs_name name = { attr->ino, entry.name };

		if (strncmp(entry.name, "moved-", 6) == 0 ||
		    !TRY(visitor, 0, vfs_lookup(&visitor->call, name, &below)))
			continue;
		visit(visitor, &below);
		if (visitor->writing)
			change(visitor, name, below);
	}
	TRY(visitor, 0, found);
}

/* Writes more than is free, in a way that leaves the cleaner something to move. */
static void churn(struct visitor *visitor)
{
	const struct vfs_call *call = &visitor->call;
	struct vfs_attr file;

	if (!TRY(visitor, 0,
		 vfs_create(call, (struct vfs_name){ VFS_ROOT, "moved-churn" },
			    &(struct vfs_new){ .mode = S_IFREG }, &file)))
		return;
	for (uint64_t i = 0; i < FLASH_SEGMENTS / 2; i++)
		if (!TRY(visitor, -ENOSPC,
			 vfs_write(call, file.ino, i * VFS_CHUNK_BYTES, visitor->buffer,
				   BUFFER_BYTES / 2)) ||
		    !TRY(visitor, 0, mafs_sync(call->fs)))
			break;
	TRY(visitor, 0, mafs_idle(call->fs, 1));
}

static void mount_and_visit(struct visitor *visitor, bool writing)
{
	const struct mafs_array array = flash_array(visitor->flash);
	const struct mafs_mount_options options = {
		.read_only = !writing,
		.compress = MAFS_COMPRESS_NONE,
		.deterministic = true,
		.allocator = &visitor->allocator,
	};
	struct vfs_space space;
	struct vfs_attr root;

	visitor->writing = writing;
	if (!TRY(visitor, 0, mafs_mount(&array, &options, &visitor->call.fs, NULL)))
		return;
	TRY(visitor, 0, vfs_statfs(&visitor->call, &space));
	visitor->visits = 0;
	if (TRY(visitor, 0, vfs_getattr(&visitor->call, VFS_ROOT, &root)))
		visit(visitor, &root);
	if (writing)
		churn(visitor);
	TRY(visitor, 0, mafs_unmount(visitor->call.fs, NULL));
}

static void take_finding(void *context, const struct mafs_finding *finding)
{
	const struct visitor *visitor = context;
	const bool fault = visitor->sound && finding->kind == MAFS_FINDING_PROBLEM;

	if (fault || getenv("MAFS_VERBOSE"))
		fprintf(stderr, "%s: %s\n", finding->path ? finding->path : "", finding->text);
	REQUIRE(!fault);
}

/* Returns whether it came to the end. Only a volume that is not ours to write may be refused. */
static bool examine(struct visitor *visitor, bool repair, uint64_t *problems)
{
	const struct mafs_array array = flash_array(visitor->flash);
	const struct mafs_check_options options = { .report = take_finding,
						    .context = visitor,
						    .allocator = &visitor->allocator };
	struct mafs_check_result result;
	struct mafs_message why = { "" };
	const int error = (repair ? mafs_repair : mafs_check)(&array, &options, &result, &why);

	if (error && getenv("MAFS_VERBOSE"))
		fprintf(stderr, "%d: %s\n", error, why.text);
	TRY(visitor, 0, error);
	*problems = result.problems;
	return !error;
}

static bool labels_are_sound(const struct fuzzed_flash *flash)
{
	const struct fuzzed_flash *sound = specimen(SPECIMEN_UNMOUNTED);

	for (uint32_t page = 0; page < FLASH_LABEL_PAGES; page++)
		if (flash->states[page] != sound->states[page] ||
		    (flash->states[page] == PAGE_PROGRAMMED &&
		     memcmp(flash->pages[page], sound->pages[page], FLASH_PAGE_BYTES) != 0))
			return false;
	return true;
}

static void use_as_it_is(struct visitor *visitor, const struct fuzzed_flash *forged)
{
	visitor->flash = flash_new(forged);
	mount_and_visit(visitor, false);
	REQUIRE(!visitor->flash->writes);
	mount_and_visit(visitor, true);
	free(visitor->flash);
}

static void repair_and_use(struct visitor *visitor, struct fuzzed_flash *forged)
{
	const bool ours = labels_are_sound(forged);
	uint64_t problems;

	visitor->flash = forged;
	const bool checked = examine(visitor, false, &problems);

	REQUIRE(!forged->writes);
	const bool repaired = examine(visitor, true, &problems);

	if (!ours || !checked)
		return;
	REQUIRE(repaired);
	visitor->sound = true;
	mount_and_visit(visitor, true);
	examine(visitor, false, &problems);
}

int fuzz_image(const uint8_t *data, size_t bytes)
{
	struct visitor visitor = { .allocator = { allocate, release, &visitor } };
	struct fuzzed_flash *forged = forge(data, bytes);

	use_as_it_is(&visitor, forged);
	repair_and_use(&visitor, forged);
	REQUIRE(!visitor.held_bytes);
	free(forged);
	return 0;
}
