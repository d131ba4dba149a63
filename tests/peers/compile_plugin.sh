#!/usr/bin/env bash
# compile_plugin.sh PROGRAM SOURCE: with the helper library, as the manual says.
set -euo pipefail
peers=$(dirname "$0")/../../peers
read -ra fuse < <(pkg-config --cflags --libs fuse3)
cc -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Wall -Wextra -Werror -I "$peers/common" -I "$peers/plugin" \
	-o "$1" "$2" "$peers"/plugin/mafs_*.c "$peers/common/mafs_wire.c" "${fuse[@]}"
