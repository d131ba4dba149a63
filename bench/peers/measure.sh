# shellcheck shell=bash
# Measures UBIFS, JFFS2 and YAFFS2 with `mafs run --fs`. Source it after driver.sh. README.md gives
# the method.

PEER_CHIP=(--devices 1 --size 256M)
PEER_WORKLOADS=(seq-write seq-read logger sync4k replace small-create small-mount small-walk
	small-read small-delete postmark capacity tree randwrite50 randwrite80)

# Each PEER:WORKLOAD that can be measured.
peer_jobs() {
	local workload
	for workload in "${PEER_WORKLOADS[@]}"; do
		printf '%s\n' {ubifs-lzo,jffs2,yaffs2}:"$workload"
	done
	printf '%s\n' ubifs-lzo:seq-read-bulk ubifs-{zlib,zstd}:tree
}

# peer_run PEER [OPTION...] -- COMMAND...: as fs_run, and leaves the trace in $SCRATCH/views/1.
peer_run() {
	local peer=$1 options=("${PEER_CHIP[@]}" --views "$SCRATCH/views" --force)
	shift
	[[ $peer != *-* ]] || options+=(--compress "${peer#*-}")
	fs_run "${peer%-*}" "${options[@]}" "$@"
}

# The reads, programs and erases of the last run's command, and its flush.
command_counts() {
	# shellcheck disable=SC2016
	run_figure '. as $row | ["reads", "programs", "erases"]
		| map($row.ops[.] - $row.mount[.] - $row.mount.background[.]) | @tsv'
}

# after PEER SETUP WORKLOAD [OPTION...]
after() {
	peer_run "$1" --setup "mafs-workloads {} $2" "${@:4}" -- mafs-workloads {} "$3"
	command_counts
}

peer_mount() {
	local extra
	peer_run "$1" --setup 'mafs-workloads {} small-create' -- test -d {}
	extra=$(jq -r '.processes | map(select(.name == "ubiattach" or .name == "mount") | { (.name): .reads })
		| add | if .ubiattach then "attach_reads=\(.ubiattach) mount_reads=\(.mount)" else empty end' \
		"$SCRATCH/views/1/trace")
	tsv "$(run_figure '.mount | [.reads, .programs, .erases] | @tsv')" \
		"${extra:-$(run_figure '"later_reads=\(.mount.background.reads)"')}"
}

peer_capacity() {
	peer_run "$1" -- mafs-workloads {} capacity
	tsv "$(command_counts)" "$(printf 'percent_of_raw=%.2f' "$(run_figure '100 * .user.bytes_written / 268435456')")"
}

# peer_randwrite PEER FILE_MIB: a remount would give the cleaner a rest, so the counted round follows
# the others at once. It runs under another name, from whose first operation on the log is counted.
peer_randwrite() {
	ln -sf "$(command -v mafs-workloads)" "$SCRATCH/counted"
	peer_run "$1" -- sh -c "mafs-workloads {} seq-write $2 &&
		for seed in 1 2 3 4; do mafs-workloads {} randwrite 64 \$seed || exit; done &&
		'$SCRATCH/counted' {} randwrite 64 5"
	awk -F ';' '$4 == "counted" { counting = 1 } counting { n[$2]++ }
		END { printf "%d\t%d\t%d\twrite_amp=%.2f\n", n["R"], n["W"], n["E"], n["W"] / 32768 }' \
		"$SCRATCH/views/1/flashmon_log"
}

# peer_counts PEER WORKLOAD: reads, programs, erases and any other figures, as in results.tsv.
peer_counts() {
	case $2 in
	seq-read) after "$1" seq-write seq-read ;;
	seq-read-bulk) after "$1" seq-write seq-read --fs-options bulk_read ;;
	small-walk) after "$1" small-create walk ;;
	small-read | small-delete) after "$1" small-create "$2" ;;
	small-mount) peer_mount "$1" ;;
	capacity) peer_capacity "$1" ;;
	randwrite50) peer_randwrite "$1" 128 ;;
	randwrite80) peer_randwrite "$1" 204 ;;
	postmark)
		fs_postmark "$BENCH/jobs/postmark.cfg" peer_run "$1"
		command_counts
		;;
	tree)
		peer_run "$1" -- sh -c 'mafs-workloads {} tree /usr/include/linux && mafs-workloads {} tree /usr/share/perl'
		command_counts
		;;
	*)
		peer_run "$1" -- mafs-workloads {} "$2"
		command_counts
		;;
	esac
}

# measure_peers FILE PATTERN...: measures the jobs that match, and puts their lines in the place of
# those in FILE. A peer that is not built keeps its lines.
measure_peers() {
	local file=$1 job peer workload counts
	shift
	for job in $(peer_jobs | grep -xEf <(printf '%s\n' "$@")); do
		peer=${job%:*} workload=${job#*:}
		peer_is_built "${peer%-*}" || continue
		[[ ! -t 2 ]] || printf '\r\033[Kmeasuring %s' "$job" >&2
		counts=$(once peer_counts "$peer" "$workload" </dev/null)
		awk -F '\t' -v start="$peer	$workload	" -v counts="$counts" '
			index($0, start) == 1 { print start counts; replaced = 1; next }
			{ print }
			END { if (!replaced) print start counts }' "$file" >"$file.new"
		mv "$file.new" "$file"
	done
}
