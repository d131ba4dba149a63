# shellcheck shell=bash
# Random overwrites once the cleaner is in steady state.

# aged_image RAW_MIB FILL_PERCENT OVERWRITE_MIB [FLASH options]: on the virtual clock.
aged_image() {
	new_image --size "$1"M "${@:4}"
	mount_image --clock virtual
	workload seq-write $(($1 * $2 / 100))
	workload randwrite "$3" 1
	unmount
}

# steady_state FILL_PERCENT: MB/s of the randwrite workload on one 256 MiB SLC chip. The first
# MiBs after the mount are not timed: they fill the cache and use up the segments that were free.
steady_state() {
	local mib time
	mib=$(scaled 16 8)
	aged_image 256 "$1" 256 --devices 1
	mount_image
	workload randwrite 4 2
	time=$(seconds workload randwrite "$mib" 3)
	unmount
	calc "$mib * 1.048576 / $time"
}

row_steady() {
	steady_state "$1"
	mafs-counts --value "model/$1"
}

row_latency() {
	aged_image 1024 80 400
	mount_image
	fio_job latency '.write.clat_ns.percentile["99.900000"] / 1e6' COUNT=10000
	unmount
}
