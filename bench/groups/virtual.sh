# shellcheck shell=bash
# Several requests at once on the virtual clock, on 4 TLC chips.

# model_read_ms SCHEME JOBS THREADS ENGINE DEPTH: for 4,096 random reads in all.
model_read_ms() {
	filled_image 128 --flash tlc --scheme "$1"
	mount_image --clock virtual --cache 2M
	mount_delta '.model_us / 1000' fio_job counted-read empty SIZE=128M EACH=$((16384 / $2))k \
		JOBS="$2" THREADS="$3" ENGINE="$4" DEPTH="$5"
	unmount
}

row_virtual_read() {
	case $1 in
	one) model_read_ms array 1 1 psync 1 ;;
	threads) model_read_ms array 16 1 psync 1 ;;
	processes) model_read_ms array 16 0 psync 1 ;;
	libaio) model_read_ms array 1 1 libaio 16 ;;
	io-uring) model_read_ms array 1 1 io_uring 16 ;;
	proxy) calc "$(model_read_ms proxy 16 1 psync 1) / $(figure virtual-read/threads)" ;;
	esac
}

row_virtual_sync() {
	local -A filter=([time]='.model_us / 1000' [programs]=.ops.programs)
	mount_fresh --flash tlc --clock virtual
	mount_delta "${filter[$1]}" fio_job counted-sync empty SIZE=512k JOBS=16
	unmount
}
