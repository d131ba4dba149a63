# shellcheck shell=bash
# For test scripts, which ctest runs with the build directory as their argument. Begin with
#
#	. "$(dirname "$0")/../support/script.sh"
#
# That puts mafs on the PATH and enters a temporary directory, which goes at exit with every mount
# and background job in it. Any command that fails, fails the test. Define functions named test_*
# and end with `run_tests`; a second argument to the script picks one of them by name.
set -Eeuo pipefail

# Tests run side by side, and some make mount namespaces. Where mounts do not propagate, such a
# namespace would keep other tests' mounts alive. So each script gets its own, with none of theirs.
if [[ $EUID == 0 && -z ${MAFS_TEST_APART:-} ]] && unshare --mount true 2>/dev/null; then
	MAFS_TEST_APART=entered exec unshare --mount bash "$0" "$@"
elif [[ ${MAFS_TEST_APART:-} == entered ]]; then
	export MAFS_TEST_APART=yes
	findmnt -rn -t fuse.mafs -o TARGET | xargs -r -n 1 umount -cl 2>/dev/null || true
fi

BUILD_DIR=$(realpath "${1:?give the build directory}")
# shellcheck disable=SC2034
SOURCE_DIR=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
# Put before a command, by root, to run it as an ordinary user.
# shellcheck disable=SC2034
NOBODY=(setpriv --reuid 65534 --regid 65534 --clear-groups)
ONLY_TEST=${2:-}
TEMP_DIR=$(realpath "$(mktemp -d -t mafs-test.XXXXXX)")
export PATH="$BUILD_DIR:$PATH" LC_ALL=C
# A daemon has no standard error, so sanitizers report to files, which clean_up looks for.
export ASAN_OPTIONS="log_path=$TEMP_DIR/sanitizer:${ASAN_OPTIONS:-}"
export UBSAN_OPTIONS="log_path=$TEMP_DIR/sanitizer:${UBSAN_OPTIONS:-}"
export TSAN_OPTIONS="log_path=$TEMP_DIR/sanitizer:${TSAN_OPTIONS:-}"
cd "$TEMP_DIR"

fail() {
	echo "FAILED: $*" >&2
	exit 1
}

# skip REASON: the machine lacks something. Under CI nothing may be lacking.
skip() {
	[[ ${CI:-} != true ]] || fail "$*"
	echo "skipped: $*"
	exit 77
}

need_fuse() {
	[[ -r /dev/fuse && -w /dev/fuse ]] || skip "/dev/fuse is missing or not usable"
	[[ $EUID == 0 ]] || need fusermount3
}

# need PROGRAM...
need() {
	local program
	for program; do
		command -v "$program" >/dev/null || skip "$program is not installed"
	done
}

# need_peers NAME...: only .ci/run builds them, and it sets MAFS_NEED_PEERS.
need_peers() {
	local name ready
	ready=" $(mafs peers --json | jq -r '.[] | select(.ready).name' | xargs) "
	for name; do
		[[ $ready == *" $name "* ]] || CI=${MAFS_NEED_PEERS:-} skip "$name is not built; run: mafs peers build $name"
	done
}

# Whether the build has a sanitizer, and a test should do less.
sanitized() {
	grep -q '^MAFS_SANITIZE:STRING=.' "$BUILD_DIR/CMakeCache.txt"
}

# mount_fs [IMAGE] DIR [OPTION...] makes DIR if need be.
mount_fs() {
	if [[ $# -gt 1 && $2 != -* ]]; then mkdir -p "$2"; else mkdir -p "$1"; fi
	timeout 60 mafs mount "$@"
}

unmount_fs() {
	timeout 60 mafs umount "$1"
}

# stat_of DIR|IMAGE FILTER: a jq filter over `mafs stat --json`.
stat_of() {
	timeout 60 mafs stat "$1" --json | jq -r "$2"
}

# assert_equal ACTUAL EXPECTED
assert_equal() {
	[[ $1 == "$2" ]] || fail "line ${BASH_LINENO[0]}: got '$1', expected '$2'"
}

# assert_json FILE FILTER: the jq filter gives true.
assert_json() {
	jq -e "$2" "$1" >/dev/null || fail "line ${BASH_LINENO[0]}: not ($2) in $(cat "$1")"
}

# refused STATUS PATTERN COMMAND...: it exits with STATUS and says one line, which matches PATTERN.
refused() {
	local expected=$1 pattern=$2 status=0 said
	shift 2
	said=$(timeout 60 "$@" 2>&1 >/dev/null) || status=$?
	[[ $status == "$expected" ]] || fail "$*: exit status $status, expected $expected: $said"
	[[ $said != *$'\n'* ]] || fail "$*: more than one line: $said"
	[[ $said =~ $pattern ]] || fail "$*: '$said' does not match '$pattern'"
}

# wait_until COMMAND...: for up to a minute.
wait_until() {
	local deadline=$((SECONDS + 60))
	until "$@"; do
		((SECONDS < deadline)) || fail "still not so after a minute: $*"
		sleep 0.02
	done
}

is_mounted() {
	grep -qF " $(realpath -ms "$1") fuse.mafs " /proc/self/mounts
}

# has_ended PID: a zombie counts, since a daemon's new parent may be slow to collect it.
has_ended() {
	! grep -qs '^State:[[:space:]]*[^Z[:space:]]' /proc/"$1"/task/*/status
}

# Runs each test_* function, in alphabetical order, in a directory of its own.
run_tests() {
	local name count=0
	for name in $(compgen -A function test_); do
		[[ -z $ONLY_TEST || $name == "$ONLY_TEST" ]] || continue
		echo "$name"
		mkdir "$TEMP_DIR/$name"
		cd "$TEMP_DIR/$name"
		"$name"
		cd "$TEMP_DIR"
		unmount_all
		count=$((count + 1))
	done
	((count > 0)) || fail "no test ran"
}

unmount_all() {
	local dir
	while read -r _ dir _; do
		dir=$(printf '%b' "${dir//\\/\\0}")
		[[ $dir == "$TEMP_DIR"/* ]] || continue
		timeout 20 mafs umount "$dir" 2>/dev/null || umount -l "$dir" 2>/dev/null ||
			fusermount3 -uz "$dir" || true
	done <<<"$(tac /proc/self/mounts)"
}

clean_up() {
	local status=$? job report
	cd /
	for job in $(jobs -pr); do
		kill "$job" 2>/dev/null || true
	done
	unmount_all
	for report in "$TEMP_DIR"/sanitizer.*; do
		[[ -e $report ]] || continue
		cat "$report" >&2
		status=1
	done
	rm -rf --one-file-system "$TEMP_DIR"
	exit "$status"
}

trap clean_up EXIT
trap 'exit 1' INT TERM
trap 'echo "FAILED: ${BASH_SOURCE[0]##*/}:$LINENO: $BASH_COMMAND" >&2' ERR
