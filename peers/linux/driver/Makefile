# build.sh copies this folder to drivers/mafs in the kernel's tree.
obj-y := link.o log.o flash.o meter.o streams.o host_user.o xsave_user.o

include $(srctree)/arch/um/scripts/Makefile.rules
