# shellcheck shell=bash disable=SC2034
# What the recipes share. `mafs peers build` runs one as
#
#	bash RECIPE/build.sh OUT [SOURCE]
#
# OUT is the folder to make, whose name holds a checksum of the recipe. SOURCE is an archive to
# build from, in the place of the distribution's. OUT/source names the archive that was used, so
# that a second run with the same one has nothing to do.
set -euo pipefail
export LC_ALL=C

RECIPES=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
OUT=${1:?give the folder to make}
SOURCE=${2:+$(realpath -m -- "$2")}
# The name has no checksum, so that a compiler cache finds the same paths again.
WORK=${OUT%-*}.work
LOG=${OUT%-*}.log
CC=${CC:-gcc}
missing=()

die() {
	echo "mafs: $*" >&2
	exit 1
}

# need PACKAGE TEST...: notes the package as missing unless the test passes.
need() {
	local package=$1
	shift
	"$@" >/dev/null 2>&1 || missing+=("$package")
}

stop_if_missing() {
	((${#missing[@]} == 0)) ||
		die "this needs packages that are missing; run: sudo apt-get install ${missing[*]}"
}

# Waits for any other build of this recipe, and enters an empty folder that goes at the end.
enter_work() {
	{ mkdir -p "$(dirname "$OUT")" && touch "${OUT%-*}.lock"; } 2>/dev/null ||
		die "cannot write to $(dirname "$OUT"); set XDG_CACHE_HOME to another place"
	exec 9>>"${OUT%-*}.lock"
	flock 9
	trap 'cd /; rm -rf "$WORK"' EXIT
	trap 'exit 1' INT TERM HUP
	rm -rf "$WORK"
	mkdir -p "$WORK/out"
	cd "$WORK"
	: >"$LOG"
}

# stop_if_built ARCHIVE: also notes the archive for finish().
stop_if_built() {
	[[ -f $1 && -r $1 ]] || die "cannot read $1; give --source an archive of the source"
	echo "${1##*/} $(sha256sum <"$1" | cut -c 1-16)" >"$WORK/out/source"
	if cmp -s "$WORK/out/source" "$OUT/source"; then
		echo "Up to date, from ${1##*/}." >&2
		exit 0
	fi
}

# step TEXT COMMAND...: says what happens, and keeps the command's output in the log.
step() {
	local text=$1
	shift
	echo "$text" >&2
	"$@" >>"$LOG" 2>&1 || die "that failed; the reason is at the end of $LOG"
}

# Puts $WORK/out in place.
finish() {
	[[ ! -e $OUT ]] || mv "$OUT" "$WORK/old"
	mv "$WORK/out" "$OUT"
	rm "$LOG"
	echo "Built in $SECONDS s, in $OUT." >&2
}
