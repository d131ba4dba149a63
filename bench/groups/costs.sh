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

# traced_rate LOAD on|off: higher is faster.
traced_rate() {
	local time
	case $1 in
	write) write_rate 32 1 --trace "$2" ;;
	read) read_rate 128 --trace "$2" ;;
	postmark)
		mount_fresh --trace "$2"
		time=$(seconds postmark_and_flush)
		unmount
		calc "1 / $time"
		;;
	esac
}

# trace_cost LOAD FIRST SECOND: in %, from a run with tracing and one without, in the order given.
trace_cost() {
	local -A rate
	rate[$2]=$(traced_rate "$1" "$2")
	rate[$3]=$(traced_rate "$1" "$3")
	calc "100 * (${rate[off]} / ${rate[on]} - 1)"
}

# Postmark waits for the host alone, and is steadier when it shares one core with the daemon.
row_trace() {
	local turn turns
	case $1 in
	write) turns=2 ;;
	read) turns=5 && filled_image 128 ;;
	postmark)
		turns=100
		taskset -cp "$(awk -F '[\t,-]' '/^Cpus_allowed_list/ { print $2 }' /proc/self/status)" \
			$BASHPID >/dev/null
		;;
	esac
	for ((turn = 0; turn < turns; turn++)); do
		trace_cost "$1" on off
		trace_cost "$1" off on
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
