// SPDX-License-Identifier: MIT
/*
 * Tells mafs how many bytes programs write to UBIFS and JFFS2, and how many they read that were not
 * in the page cache. That is what mafs counts for itself, behind the host's page cache.
 *
 * link.mk has the linker give the file systems the tables here in the place of their own. Each is a
 * copy of the original, in which a few functions count what they pass on.
 */
#include <linux/fs.h>
#include <linux/init.h>
#include <linux/magic.h>
#include <linux/mm.h>
#include <linux/pagemap.h>

#include "link.h"

enum { BULK_READ_MAX_PAGES = 64 };

extern const struct file_operations __real_ubifs_file_operations, __real_jffs2_file_operations;
extern const struct address_space_operations __real_ubifs_file_address_operations,
	__real_jffs2_file_address_operations;

struct file_operations __wrap_ubifs_file_operations, __wrap_jffs2_file_operations;
struct address_space_operations __wrap_ubifs_file_address_operations,
	__wrap_jffs2_file_address_operations;

static const struct vm_operations_struct *real_mapping;
static struct vm_operations_struct counting_mapping;

static void count(u32 kind, s64 bytes)
{
	struct mafs_request request = { .kind = kind, .count = bytes };

	if (bytes > 0)
		mafs_link_call(&request, NULL, 0, NULL);
}

static bool is_jffs2(const struct inode *inode)
{
	return inode->i_sb->s_magic == JFFS2_SUPER_MAGIC;
}

/* The bytes that the file has in the pages from `first` to just before `end`. */
static s64 bytes_between(const struct inode *inode, pgoff_t first, pgoff_t end)
{
	return min_t(s64, i_size_read(inode), (s64)end * PAGE_SIZE) - (s64)first * PAGE_SIZE;
}

static ssize_t counting_write(struct kiocb *call, struct iov_iter *from)
{
	const struct file_operations *real = is_jffs2(file_inode(call->ki_filp))
						     ? &__real_jffs2_file_operations
						     : &__real_ubifs_file_operations;
	const ssize_t written = real->write_iter(call, from);

	count(MAFS_REQUEST_COUNT_WRITTEN, written);
	return written;
}

static pgoff_t first_uncached(struct address_space *mapping, pgoff_t from)
{
	pgoff_t index;

	rcu_read_lock();
	index = page_cache_next_miss(mapping, from, BULK_READ_MAX_PAGES);
	rcu_read_unlock();
	return index;
}

/* With bulk_read, UBIFS also fills the pages that follow. */
static int counting_read(struct file *file, struct folio *folio)
{
	struct address_space *mapping = folio->mapping;
	const struct address_space_operations *real =
		is_jffs2(mapping->host) ? &__real_jffs2_file_address_operations
					: &__real_ubifs_file_address_operations;
	const pgoff_t index = folio->index;
	const bool next_was_absent = first_uncached(mapping, index + 1) == index + 1;
	const int error = real->read_folio(file, folio);
	const pgoff_t end = next_was_absent ? first_uncached(mapping, index + 1) : index + 1;

	if (!error)
		count(MAFS_REQUEST_COUNT_READ, bytes_between(mapping->host, index, end));
	return error;
}

static vm_fault_t counting_first_store(struct vm_fault *fault)
{
	count(MAFS_REQUEST_COUNT_WRITTEN,
	      bytes_between(file_inode(fault->vma->vm_file), fault->pgoff, fault->pgoff + 1));
	return real_mapping->page_mkwrite(fault);
}

/* JFFS2 has no writable shared mappings. */
static int counting_map(struct file *file, struct vm_area_struct *area)
{
	const int error = __real_ubifs_file_operations.mmap(file, area);

	if (error)
		return error;
	real_mapping = area->vm_ops;
	counting_mapping = *real_mapping;
	counting_mapping.page_mkwrite = counting_first_store;
	area->vm_ops = &counting_mapping;
	return 0;
}

static int __init meter_init(void)
{
	__wrap_ubifs_file_operations = __real_ubifs_file_operations;
	__wrap_ubifs_file_operations.write_iter = counting_write;
	__wrap_ubifs_file_operations.mmap = counting_map;
	__wrap_ubifs_file_address_operations = __real_ubifs_file_address_operations;
	__wrap_ubifs_file_address_operations.read_folio = counting_read;

	__wrap_jffs2_file_operations = __real_jffs2_file_operations;
	__wrap_jffs2_file_operations.write_iter = counting_write;
	__wrap_jffs2_file_address_operations = __real_jffs2_file_address_operations;
	__wrap_jffs2_file_address_operations.read_folio = counting_read;
	return 0;
}
device_initcall(meter_init);
