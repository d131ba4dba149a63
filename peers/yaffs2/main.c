/* YAFFS2 as a plug-in of mafs. The program that is built from this and YAFFS is under the GPL. */
#include "objects.h"

/* The kernel is to read no more than programs ask for, and to clear set-user-ID bits itself. */
static void start(void *context, struct fuse_conn_info *connection)
{
	(void)context;
	connection->max_readahead = 0;
	connection->want &= ~(unsigned)(FUSE_CAP_AUTO_INVAL_DATA | FUSE_CAP_HANDLE_KILLPRIV);
}

int main(void)
{
	static struct fuse_lowlevel_ops operations = { .init = start };
	static const struct mafs_plugin plugin = { .inode_operations = &operations,
						   .mount = volume_mount,
						   .flush = volume_flush,
						   .unmount = volume_unmount,
						   .space = volume_space };

	names_add_operations(&operations);
	files_add_operations(&operations);
	return mafs_plugin_main(&plugin);
}
