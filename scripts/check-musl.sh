#!/usr/bin/env bash
# Compiles the library against musl's headers, so that it leans on nothing that only glibc has.
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

# The kernel's and the other libraries' headers lie among glibc's, which must stay out of sight.
headers=$(mktemp -d)
trap 'rm -r "$headers"' EXIT
ln -s /usr/include/{linux,asm-generic,mtd,lzo,liburing*,zconf.h,zlib.h,zstd*.h} \
	"/usr/include/$(cc -print-multiarch)/asm" "$headers"

find src/{port,util,trace,nand,mtdarray,fs} -name '*.c' -print0 |
	xargs -0 musl-gcc -std=c11 -fsyntax-only -Wall -Wextra -Werror -D_GNU_SOURCE \
		-DMAFS_REVISION=MAFS_NEWEST_REVISION \
		-DMAFS_WITH_LZO -DMAFS_WITH_URING -Iinclude -Isrc -idirafter "$headers"
