
# build.sh adds this to arch/um/Makefile. It puts the functions of xsave_user.c and the tables of
# meter.c in the place of the ones named, with no change to the files that define or use them.
CFLAGS_vmlinux += -Wl,--wrap=ptrace
CFLAGS_vmlinux += -Wl,--wrap=ubifs_file_operations,--wrap=ubifs_file_address_operations
CFLAGS_vmlinux += -Wl,--wrap=jffs2_file_operations,--wrap=jffs2_file_address_operations
