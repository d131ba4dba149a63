# shellcheck shell=bash
# Sequential and synchronous I/O against the number of chips.

# mib_for MB_PER_SECOND SECONDS
mib_for() { calc "int($1 * $2 / 1.048576 + 1)"; }

# write_rate MIB JOBS [OPTION...]: MB/s onto fresh chips.
write_rate() {
	mount_fresh "${@:3}"
	fio_job write '.write.bw_bytes / 1e6' SIZE=$(($1 / $2))M JOBS="$2"
	unmount
}

# filled_image MIB [FLASH options]: an image with the file of jobs/write.fio.
filled_image() {
	new_image "${@:2}"
	mount_image --clock virtual
	fio_job write empty SIZE="$1"M JOBS=1
	unmount
}

# read_rate MIB [RUN options]: MB/s from that file.
read_rate() {
	mount_image "${@:2}"
	fio_job read '.read.bw_bytes / 1e6' SIZE="$1"M
	unmount
}

# sync_rate JOBS [OPTION...]: MB/s onto fresh chips.
sync_rate() {
	mount_fresh "${@:2}"
	fio_job sync-write '.write.bw_bytes / 1e6' JOBS="$1" RUNTIME="$(scaled 1500ms 750ms)"
	unmount
}

# against_limit LIMIT [OPTION...]: a sequential write's MB/s, and the limit.
against_limit() {
	local mib
	mib=$(mib_for "$1" "$(scaled 2.5 1.5)")
	write_rate "$mib" 1 "${@:2}"
	echo "$1"
}

row_write() { against_limit "$(chip_limit write "$1" "$2")" --flash "$1" --devices "$2"; }

row_parity() { against_limit "$(chip_limit write slc 3)" --devices 4 --parity 1; }

row_read() {
	local limit mib
	limit=$(chip_limit read "$1" "$2")
	mib=$(mib_for "$limit" "$(scaled 1 0.5)")
	filled_image "$mib" --flash "$1" --devices "$2"
	read_rate "$mib"
	echo "$limit"
}

# gain ROW TYPE CHIPS: over one chip.
gain() {
	local many one
	many=$(figure "$1/$2/$3")
	one=$(figure "$1/$2/1")
	calc "$many / $one"
}

row_write_gain() { gain write "$@"; }
row_read_gain() { gain read "$@"; }

row_sync() { sync_rate 1 --flash "$1" --devices "$2"; }
row_sync_gain() { gain sync "$1" 4; }
