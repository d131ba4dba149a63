#include "fuzz/specimen.h"

#include <string.h>
#include <sys/stat.h>

#include "fs/data/codec.h"
#include "fs/file/acl.h"
#include "fs/vfs.h"
#include "fuzz/targets.h"
#include "util/number.h"

enum { MAX_WRITE_BYTES = 20000 };

static const struct mafs_time made_at = { 1000000000, 0 };

static struct vfs_call mount(struct fuzzed_flash *flash, enum mafs_compress compress)
{
	const struct mafs_array array = flash_array(flash);
	const struct mafs_mount_options options = {
		.compress = codec_is_built(compress) ? compress : MAFS_COMPRESS_DEFAULT,
		.deterministic = true,
		.fixed_time = &made_at,
	};
	struct vfs_call call = { 0 };

	REQUIRE(!mafs_mount(&array, &options, &call.fs, NULL));
	return call;
}

static uint64_t create(const struct vfs_call *call, uint64_t dir, const char *name, uint32_t mode)
{
	const struct vfs_new what = { mode | 0755, 1, 2, "some/target" };
	struct vfs_attr attr;

	REQUIRE(!vfs_create(call, (struct vfs_name){ dir, name }, &what, &attr));
	return attr.ino;
}

/* `variety` is how many different bytes there are. */
static void fill(const struct vfs_call *call, uint64_t ino, uint64_t offset, size_t bytes,
		 uint32_t variety)
{
	uint8_t data[MAX_WRITE_BYTES];

	for (size_t i = 0; i < bytes; i++)
		data[i] = (uint8_t)(mix64(offset + (variety < 256 ? i % 300 : i)) % variety);
	REQUIRE(vfs_write(call, ino, offset, data, bytes) == (ssize_t)bytes);
}

static void add_attributes(const struct vfs_call *call, uint64_t dir)
{
	static const uint16_t tags[] = { 0x01, 0x02, 0x04, 0x10, 0x20 };
	uint8_t value[600] = { 0 };
	struct writer acl = writer_over(value, sizeof value);

	write_u32(&acl, 2);
	for (size_t i = 0; i < COUNT_OF(tags); i++)
		write_u64(&acl, tags[i] | 5U << 16);
	REQUIRE(!vfs_setxattr(call, dir, ACL_DEFAULT_NAME, value, acl.used, 0));
	REQUIRE(!vfs_setxattr(call, dir, "user.long", value, sizeof value, 0));
}

static void add_tree(const struct vfs_call *call, const char *name)
{
	const uint64_t outer = create(call, VFS_ROOT, name, S_IFDIR);
	const uint64_t inner = create(call, outer, "inner", S_IFDIR);
	const uint64_t raw = create(call, outer, "raw", S_IFREG);
	const uint64_t text = create(call, outer, "text", S_IFREG);
	uint64_t orphan;

	create(call, outer, "link", S_IFLNK);
	create(call, outer, "device", S_IFCHR);
	add_attributes(call, inner);
	fill(call, create(call, inner, "tiny", S_IFREG), 0, 30, 256);
	REQUIRE(!vfs_link(call, raw, (struct vfs_name){ inner, "again" }, NULL));
	fill(call, raw, 0, 12000, 256);
	fill(call, text, 0, MAX_WRITE_BYTES, 4);
	REQUIRE(!mafs_sync(call->fs));
	REQUIRE(!vfs_punch(call, text, 5000, 3000) && !vfs_punch(call, raw, 100, 100));
	fill(call, raw, UINT64_C(1) << 32, 500, 256);
	REQUIRE(!mafs_sync(call->fs));
	fill(call, create(call, outer, "open", S_IFREG), 0, 300, 256);
	REQUIRE(!vfs_unlink(call, (struct vfs_name){ outer, "open" }, &orphan));
	REQUIRE(!mafs_sync(call->fs));
}

static void cut(struct fuzzed_flash *flash, struct vfs_call call)
{
	flash->powered_off = true;
	mafs_unmount(call.fs, NULL);
	flash->powered_off = false;
}

static struct fuzzed_flash *make_unmounted(void)
{
	static const enum mafs_compress codecs[] = { MAFS_COMPRESS_LZO, MAFS_COMPRESS_ZLIB,
						     MAFS_COMPRESS_ZSTD };
	const struct mafs_format_options format = { .blank = true,
						    .uuid = { 1 },
						    .time = &made_at };
	struct fuzzed_flash *flash = flash_new(NULL);
	const struct mafs_array array = flash_array(flash);

	REQUIRE(!mafs_format(&array, &format, NULL));
	for (size_t i = 0; i < COUNT_OF(codecs); i++) {
		const struct vfs_call call = mount(flash, codecs[i]);

		add_tree(&call, &"abc"[i]);
		REQUIRE(!mafs_unmount(call.fs, NULL));
	}
	return flash;
}

const struct fuzzed_flash *specimen(enum specimen which)
{
	static struct fuzzed_flash *made[SPECIMENS];

	if (made[which])
		return made[which];
	if (which == SPECIMEN_UNMOUNTED)
		return made[which] = make_unmounted();
	made[which] = flash_new(specimen(which - 1));
	const struct vfs_call call = mount(made[which], MAFS_COMPRESS_DEFAULT);

	if (which == SPECIMEN_CUT)
		add_tree(&call, "journalled");
	cut(made[which], call);
	return made[which];
}
