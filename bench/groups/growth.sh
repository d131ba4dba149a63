# shellcheck shell=bash
# The rows on memory and size that need the command.

row_heap_jobs() {
	mount_fresh --size 256M --cache 16M --clock virtual
	fio_job mixed empty JOBS=16 RUNTIME=2
	mount_stat '(.memory.peak_bytes - 16 * 1048576) / 1000'
	unmount
}

row_huge_mkfs() { seconds new_image --size 64G; }

row_huge_image() {
	new_image --size 64G
	calc "$(stat -c '%b * %B' "$IMAGE") / 1048576"
}
