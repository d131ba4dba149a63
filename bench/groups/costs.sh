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

# Runs with and without tracing take turns. The host's noise only ever slows a run, so the best of
# each are compared.
row_trace() {
	local turn turns=7 mode
	[[ $1 != write ]] || turns=3
	[[ $1 != read ]] || filled_image 128
	for ((turn = 0; turn < turns; turn++)); do
		for mode in on off; do
			traced_rate "$1" $mode >>"$SCRATCH/trace-$1-$mode"
		done
	done
	calc "100 * ($(sort -g "$SCRATCH/trace-$1-off" | tail -n 1) / \
		$(sort -g "$SCRATCH/trace-$1-on" | tail -n 1) - 1)"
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
