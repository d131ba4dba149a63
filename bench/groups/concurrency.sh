# shellcheck shell=bash
# Several jobs at once, under each scheme. On TLC the chips are the limit more often than the host.

# with_jobs SCHEME JOB JOBS
with_jobs() {
	local mib
	case $2 in
	write)
		write_rate "$(scaled 32 16)" "$3" --flash tlc --scheme "$1"
		chip_limit write tlc 4
		;;
	sync-write)
		sync_rate "$3" --flash tlc --scheme "$1"
		chip_limit write tlc 4
		;;
	random-read)
		# No job reads a record twice, and the cache holds too little of the file for
		# one job to find much of what another has read.
		mib=$(scaled 256 128)
		filled_image "$mib" --flash tlc --scheme "$1"
		mount_image
		fio_job random-read '.read.bw_bytes / 1e6' SIZE="$mib"M JOBS="$3" RUNTIME=1
		unmount
		chip_limit read tlc 4
		;;
	esac
}

row_array() { with_jobs array "$@"; }
row_proxy() { with_jobs proxy "$@"; }
