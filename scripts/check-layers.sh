#!/usr/bin/env bash
# Fails on an include or a link symbol that points up the layers of scripts/layers.txt, or that ties
# a portable layer to an operating system. Also fails if a part of src/fs assigns a field of a part
# below it, or if src/ defines a struct, union or enum tag twice.
#
#	scripts/check-layers.sh [BUILD_DIR [SOURCE_DIR]]
#
# The build, which is build/ by default, must be up to date and have the target mafs.
set -euo pipefail
shopt -s nullglob
scripts=$(realpath "$(dirname "$0")")
build=$(realpath "${1:-$scripts/../build}")
cd "${2:-$scripts/..}"

# Prints a fact about the code on each line, for layers.awk. Objects are found from their sources,
# so those that a deleted source left behind do not count.
list_facts() {
	local file objects
	while read -r file; do
		echo "file $file"
		awk -F '[<>"]' '/^[ \t]*#[ \t]*include/ { print "include", $2, FNR }' "$file"
		awk -f "$scripts/source-facts.awk" "$file"
		[[ $file == *.c ]] || continue
		objects=("$build"/CMakeFiles/mafs{,_core,_command,_abi_r*}.dir/"$file".[o])
		if ((${#objects[@]})); then
			nm --extern-only --portability "${objects[0]}" | sed 's/^/symbol /'
		else
			echo unbuilt
		fi
	done < <(find include src -name '*.[ch]' | sort)
}

list_facts | awk -f "$scripts/layers.awk" scripts/layers.txt - >&2
