# shellcheck shell=bash
# Rows that run one load in two ways, and Postmark's count.

row_postmark() {
	mount_fresh --devices 1 --size 256M
	mount_delta .ops.programs postmark_job
	unmount
}

postmark_and_flush() {
	postmark_job
	flush
}

# traced_rate write|read on|off: in MB/s.
traced_rate() {
	case $1 in
	write) write_rate 32 1 --trace "$2" ;;
	read) read_rate 128 --trace "$2" ;;
	esac
}

# trace_cost LOAD FIRST SECOND: in %, from a run with tracing and one without, in the order given.
trace_cost() {
	local -A rate
	rate[$2]=$(traced_rate "$1" "$2")
	rate[$3]=$(traced_rate "$1" "$3")
	calc "100 * (${rate[off]} / ${rate[on]} - 1)"
}

# processor_seconds PID: used so far by the threads that it has now.
processor_seconds() { awk '{ ns += $1 } END { printf "%.6f\n", ns / 1e9 }' "/proc/$1/task/"*/schedstat; }

# postmark_seconds DAEMON: the processor time that Postmark and the daemon take together.
postmark_seconds() {
	local TIMEFORMAT='%3U + %3S' before client
	before=$(processor_seconds "$1")
	client=$({ time postmark_and_flush >/dev/null 2>&3; } 3>&2 2>&1)
	calc "$client + $(processor_seconds "$1") - $before"
}

# postmark_cost FIRST SECOND: like trace_cost, but both runs share a core at the same time, so that
# they meet the same changes in the host's speed.
postmark_cost() {
	local first second
	mount_fresh --trace "$1"
	MNT=$TWIN mount_fresh --trace "$2"
	first=$(mount_stat .pid) second=$(MNT=$TWIN mount_stat .pid)
	postmark_seconds "$first" >"$SCRATCH/seconds-$1" &
	MNT=$TWIN postmark_seconds "$second" >"$SCRATCH/seconds-$2"
	wait $!
	unmount
	MNT=$TWIN unmount
	calc "100 * ($(<"$SCRATCH/seconds-on") / $(<"$SCRATCH/seconds-off") - 1)"
}

row_trace() {
	local turn turns cost=(trace_cost "$1")
	case $1 in
	write) turns=2 ;;
	read) turns=25 && filled_image 128 ;;
	postmark)
		turns=100 cost=(postmark_cost)
		taskset -cp "$(awk -F '[\t,-]' '/^Cpus_allowed_list/ { print $2 }' /proc/self/status)" \
			$BASHPID >/dev/null
		;;
	esac
	for ((turn = 0; turn < turns; turn++)); do
		"${cost[@]}" on off
		"${cost[@]}" off on
	done | median
}

# flash_time WORKLOAD CLOCK: microseconds in which any of 4 SLC chips was busy.
flash_time() {
	mount_fresh --clock "$2"
	mount_delta .model_us workload "$1"
	unmount
}

row_clock() {
	local virtual real
	virtual=$(flash_time "$1" virtual)
	real=$(flash_time "$1" real)
	calc "$virtual / $real"
}
