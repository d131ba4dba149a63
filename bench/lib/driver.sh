# shellcheck shell=bash
# What every benchmark script needs: the programs, a scratch folder, mounts and fio.
# Source it, then call bench_start. It brings in output.sh too. See ../README.md.
set -euo pipefail
shopt -s inherit_errexit
export LC_ALL=C

BENCH=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
ROOT=$(dirname "$BENCH")
BUILD=$(realpath -m "${MAFS_BUILD:-$ROOT/build}")
QUICK=${QUICK:-0}
STEP_TIMEOUT=${STEP_TIMEOUT:-300}

# shellcheck source=bench/lib/output.sh
source "$BENCH/lib/output.sh"

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# calc EXPRESSION: floating-point arithmetic.
calc() { awk "BEGIN { printf \"%.10g\n\", ($1) }"; }

# scaled FULL QUICK: the first, or the second in quick mode.
scaled() { if ((QUICK)); then echo "$2"; else echo "$1"; fi; }

# median: of the numbers on standard input.
median() { sort -g | awk '{ v[NR] = $1 } END { print (v[int((NR + 1) / 2)] + v[int(NR / 2) + 1]) / 2 }'; }

now() { echo "$EPOCHREALTIME"; }

# need TOOL...: each is also a name that apt-get knows.
need() {
	local tool
	for tool; do
		command -v "$tool" >/dev/null || die "$tool is missing; run: apt-get install $tool"
	done
}

# build TARGET...: brings these CMake targets up to date.
build() {
	local log=$SCRATCH/build.log
	{
		{ [[ -f $BUILD/CMakeCache.txt ]] || cmake -S "$ROOT" -B "$BUILD"; } &&
			cmake --build "$BUILD" --parallel "$(nproc)" --target "$@"
	} >"$log" 2>&1 || {
		tail -n 20 "$log" >&2
		die "cannot build $* in $BUILD; README.md says how to install what the build needs"
	}
}

# $TMPDIR if it is set, else RAM if there is room, to keep the host's disk out of the timings.
scratch_parent() {
	local free_kib
	free_kib=$(df --output=avail /dev/shm 2>/dev/null | tail -n 1) || true
	if ((${free_kib:-0} > 2 << 20)); then echo "${TMPDIR:-/dev/shm}"; else echo "${TMPDIR:-/tmp}"; fi
}

bench_stop() {
	local directory
	release_mount
	for directory in "$MNT" "$TWIN"; do
		if MNT=$directory is_mounted; then
			echo "${0##*/}: $directory is still in use; run: fusermount3 -u $directory" >&2
			return
		fi
	done
	rm -rf "$SCRATCH"
}

# bench_start [TARGET...]: builds the programs, and sets SCRATCH, MNT, TWIN and IMAGE.
# All are gone when the script ends, however it ends.
bench_start() {
	need cmake jq
	SCRATCH=$(mktemp -d "$(scratch_parent)/mafs-bench.XXXXXX")
	MNT=$SCRATCH/mnt TWIN=$SCRATCH/twin IMAGE=$SCRATCH/flash.img
	trap bench_stop EXIT
	trap 'exit 130' INT
	trap 'exit 143' TERM
	mkdir "$MNT" "$TWIN" "$SCRATCH/once"
	(($#)) || set -- mafs mafs-workloads mafs-counts
	build "$@"
	PATH=$BUILD:$BUILD/bench:$PATH
}

# bounded COMMAND...: ends a command that hangs.
bounded() { timeout --foreground --kill-after 10 "$STEP_TIMEOUT" "$@"; }

# once COMMAND...: runs it the first time, and repeats its output after that.
once() {
	local file
	file=$SCRATCH/once/$(echo "$*" | md5sum | cut -c 1-32)
	if [[ ! -f $file ]]; then
		"$@" >"$file.new"
		mv "$file.new" "$file"
	fi
	cat "$file"
}

## Mounts: on $MNT, or on a second directory with MNT=$TWIN before the call

is_mounted() { grep -qF " $MNT " /proc/mounts; }

# mount_fresh [FLASH and RUN options]: new chips in RAM.
mount_fresh() { bounded mafs mount "$MNT" "$@" >&2; }

# new_image [FLASH options]: replaces $IMAGE.
new_image() {
	rm -f "$IMAGE"
	bounded mafs mkfs "$IMAGE" "$@" >/dev/null
}

# mount_image [RUN options]: nothing is cached afterwards, in the kernel or in mafs.
mount_image() { bounded mafs mount "$IMAGE" "$MNT" --host-sync off "$@" >&2; }

unmount() { bounded mafs umount "$MNT" >&2; }

# Unmounts whatever a failed step left behind.
release_mount() {
	local directory
	for directory in "$MNT" "$TWIN"; do
		if MNT=$directory is_mounted; then
			MNT=$directory unmount || fusermount3 -uz "$directory" || true
		fi
	done
}

flush() { bounded sync "$MNT"; }

# mount_stat FILTER: a jq filter over `mafs stat --json`.
mount_stat() { bounded mafs stat "$MNT" --json | jq -r "$1"; }

# mount_delta FILTER COMMAND...: how much that figure grows over the command and a flush.
mount_delta() {
	local filter=$1 before
	shift
	before=$(mount_stat "$filter")
	"$@" >/dev/null
	flush
	calc "$(mount_stat "$filter") - $before"
}

# seconds COMMAND...: how long it takes.
seconds() {
	local start
	start=$(now)
	"$@" >/dev/null
	calc "$(now) - $start"
}

## Loads, all on $MNT

# workload NAME [ARG...]: one of workloads/workloads.c.
workload() { bounded mafs-workloads "$MNT" "$@"; }

# fio_job JOB FILTER [NAME=VALUE...]: runs jobs/JOB.fio, or the file JOB, with these variables.
# Prints the jq filter over fio's figures for all jobs together.
fio_job() {
	local file=$1 filter=$2
	shift 2
	need fio
	[[ $file == */* ]] || file=$BENCH/jobs/$file.fio
	bounded env DIR="$MNT" "$@" fio --output-format=json --output="$SCRATCH/fio.json" "$file" >&2
	sed -n '/^{/,$p' "$SCRATCH/fio.json" | jq -r ".jobs[0] | $filter"
}

# postmark_job [FILE]: Postmark with jobs/postmark.cfg, or with the settings in FILE.
postmark_job() {
	local output
	need postmark
	output=$(cd "$MNT" && bounded postmark "${1:-$BENCH/jobs/postmark.cfg}" 2>&1 </dev/null)
	[[ $output != *Error* ]] || die "Postmark failed: $(grep -m 1 Error <<<"$output")"
	echo "$output"
}

## Runs on any file system, each on fresh chips and on the virtual clock

peer_is_built() { mafs peers --json | jq -e --arg name "$1" 'any(.name == $name and .ready)' >/dev/null; }

# fs_run FS [OPTION...] -- COMMAND...: what the command prints goes to $SCRATCH/run.log.
fs_run() {
	STEP_TIMEOUT=$((3 * STEP_TIMEOUT)) bounded mafs run --json --clock virtual --fs "$@" \
		>"$SCRATCH/run.json" 2>"$SCRATCH/run.log" </dev/null ||
		die "mafs run --fs $* failed: $(tail -n 1 "$SCRATCH/run.log")"
}

# run_figure FILTER: a jq filter over the last run's row.
run_figure() { jq -r ".[0] | $1" "$SCRATCH/run.json"; }

# fs_postmark SETTINGS RUNNER [ARG...]: Postmark, through fs_run or a function that calls it.
fs_postmark() {
	need postmark
	# shellcheck disable=SC2016
	"${@:2}" -- sh -c 'cd {} && postmark "$0"' "$1"
	! grep -q Error "$SCRATCH/run.log" || die "Postmark failed: $(grep -m 1 Error "$SCRATCH/run.log")"
}

## Chips

# chip_limit read|write TYPE CHIPS: in MB/s.
chip_limit() {
	local page_bytes read_us program_us
	read -r page_bytes _ read_us program_us _ < <(mafs-counts --datasheet "$2")
	if [[ $1 == read ]]; then
		calc "$3 * $page_bytes / $read_us"
	else
		calc "$3 * $page_bytes / $program_us"
	fi
}

# One line on the host, for a page of results.
machine_line() {
	local cpu memory system
	cpu=$(awk -F ': ' '/^model name/ { print $2; exit }' /proc/cpuinfo)
	memory=$(awk '/^MemTotal/ { printf "%.0f", $2 / 1048576 }' /proc/meminfo)
	system=$(sed -n 's/^PRETTY_NAME="\(.*\)"/\1/p' /etc/os-release)
	echo "$(nproc) cores of ${cpu:-$(uname -m)}, $memory GiB of RAM, $system," \
		"Linux $(uname -r | cut -d - -f 1), $(fio --version)"
}
