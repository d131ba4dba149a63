#!/usr/bin/env bash
# check-abi.sh [--accept] [LIBRARY [INCLUDE_DIR]]
#
# Fails if the shared library has lost or changed anything in tests/abi/libmafs.abi. It may have
# more. --accept then stores its description there, which freezes what is new. The
# description is that of x86-64.
set -euo pipefail
top=$(dirname "$0")/..
stored=$top/tests/abi/libmafs.abi

accept=false
if [[ ${1:-} == --accept ]]; then
	accept=true
	shift
fi
library=${1:-$top/build/libmafs.so}
include=$(realpath "${2:-$top/include}")
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

# Prints an empty definition of each function that has a symbol of its own in this revision.
empty_functions() {
	printf '#include "%s"\n' "$include"/mafs/*.h
	cat "$include"/mafs/*.h | tr '\n' ' ' | grep -oP 'MAFS_API \K[a-z][a-z0-9_ *]*\([^;]*' |
		if (($1 == 1)); then
			sed 's/MAFS_REVISED.*//; s/$/ {}/'
		else
			sed -n "s/(/_r$1(/; s/MAFS_REVISED.*/{}/p"
		fi
}

# Prints a version script that gives exactly the library's symbols and their versions.
version_script() {
	nm --dynamic --defined-only "$library" | awk -F '[ @]+' '
		$2 != "A" { names[$4] = names[$4] " " $3 ";" }
		END { for (node in names) print node " { global:" names[node] " local: *; };" }'
}

# abidw 2.2 overlooks a function whose symbol is not its name in C, and takes structs of one name
# and size for the same. So it reads a stand-in, which has the library's symbols, and the headers'
# types under names such as r2_mafs_geometry. The inside of FILE is left out, since glibc changes it.
newest=$(grep -oP '#define MAFS_NEWEST_REVISION \K[0-9]+' "$include/mafs/version.h")
for ((revision = 1; revision <= newest; revision++)); do
	empty_functions "$revision" |
		gcc -E -I "$include" -DMAFS_REVISION="$revision" -D__struct_FILE_defined -x c - |
		sed -E "s/\b(struct|enum) mafs_/\1 r${revision}_mafs_/g" >"$work/r$revision.i"
	(cd "$work" && gcc -g -w -fPIC -c "r$revision.i")
done
version_script >"$work/map"
soname=$(objdump -p "$library" | awk '$1 == "SONAME" { print $2 }')
gcc -shared "$work"/*.o "-Wl,-soname,$soname,--version-script=$work/map" -o "$work/library"
abidw --headers-dir "$include/mafs" --drop-private-types --no-corpus-path --no-comp-dir-path \
	--no-show-locs --no-elf-needed --type-id-style hash --out-file "$work/abi" "$work/library"

if ! abidiff --no-default-suppression --no-added-syms "$stored" "$work/abi"; then
	echo "${0##*/}: this breaks programs that are already built;" \
		"see \"Changing the library's interface\" in docs/internals/contributing.md" >&2
	exit 1
fi
if $accept; then
	cp "$work/abi" "$stored"
elif ! abidiff --no-default-suppression "$stored" "$work/abi" >/dev/null; then
	echo "The interface has grown. Store it with: scripts/check-abi.sh --accept"
fi
