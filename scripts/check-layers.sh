#!/usr/bin/env bash
# Fails on an include that points up the layers, in this source tree or the one given.
set -euo pipefail
cd "${1:-$(dirname "$0")/..}"

mapfile -t files < <(find include src -name '*.[ch]' | sort)
awk '
BEGIN {
	count = split("mafs port util trace nand mtdarray fs fuse text replay cli", names)
	for (i = 1; i <= count; i++)
		rank[names[i]] = i
}
FNR == 1 {
	split(FILENAME, parts, "/")
	layer = FILENAME == "src/fuse_main.c" ? "fuse" : parts[2]
	if (!(layer in rank))
		complain("is in no known layer")
}
function complain(text) {
	print FILENAME ":" FNR ": " text
	failed = 1
}
/^[ \t]*#[ \t]*include/ && (layer in rank) {
	header = $0
	sub(/^[^<"]*[<"]/, "", header)
	sub(/[>"].*/, "", header)
	used = header
	sub(/\/.*/, "", used)
	if (header ~ /^(fuse3\/|fuse[a-z_]*\.h|jansson\.h|ini\.h)/)
		used = "fuse"
	if (header ~ /\.\.\//)
		complain("includes " header " by a relative path")
	else if ((used in rank) && rank[used] > rank[layer])
		complain("includes " header ", which is above the layer " layer)
}
END { exit failed }' "${files[@]}" >&2
